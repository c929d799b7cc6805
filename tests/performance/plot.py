"""Draws error against time: benchmark error-time | python3 plot.py OUTPUT.png"""

import sys

from matplotlib.figure import Figure


def main(output: str) -> None:
    rows = [[float(word) for word in line.split()] for line in sys.stdin if line[0].isdigit()]
    if not rows:
        sys.exit("expected the output of `benchmark error-time` on standard input")
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, column, marker in (("CutMap", 1, "o"), ("deal.II NonMatching", 3, "s")):
        points = [(row[column], row[column + 1]) for row in rows]
        axes.loglog(*zip(*points), marker=marker, label=name)
        for row, point in zip(rows, points):
            axes.annotate(f"{row[0]:.0f}", point, xytext=(6, 4), textcoords="offset points")
    axes.set_xlabel("time per cut cell (µs)")
    axes.set_ylabel("relative error of volume and area")
    axes.set_title("Inside, outside and surface of a ball, by Gauss points per direction")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
