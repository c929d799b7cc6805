"""Draws step-11's curves: python3 plot_bubble.py step-11.txt OUTPUT.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

# The column of each quantity, and what Hysing and others (2009) give of it.
CURVES = {"circularity": (2, "least", 0.9013),
          "rise velocity": (4, "greatest", 0.2417),
          "height of the centre": (3, "last", 1.0817)}


def main(table: str, output: str) -> None:
    records = np.loadtxt(table)
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    for axes, (name, (column, kind, value)) in zip(figure.subplots(1, 3), CURVES.items()):
        axes.plot(records[:, 0], records[:, column], label="step-11")
        axes.axhline(value, color="C1", linestyle="--", label=f"reference: {kind} {value}")
        axes.set(xlabel="time", title=name)
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
