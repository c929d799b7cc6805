#!/usr/bin/python3
"""Repeat the five experiments of Beck and Kummer, arXiv:2308.10698, with the cutmap program.

Prints the fitted orders and the node counts. Writes these to tables.md, and for each convergence
study all errors to a CSV file and a plot to a PNG. Needs matplotlib.
"""
import argparse
import csv
from pathlib import Path
from typing import Iterable

from matplotlib.figure import Figure

import shapes
from studies import POINTS, ROUNDING, STUDIES, Curve, Curves, Study

SUBDIVISION = ("--split-contours=off", "--max-boxes=1000000")


def table(title: str, header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join([f"## {title}", "", *lines, "", ""])


def summary(curve: Curve, with_outlier: bool) -> str:
    trend = curve.trend()
    if trend is None:
        return "rounding"
    return f"{trend[0]:.1f}" + (f" ({curve.worst_outlier():.1f})" if with_outlier else "")


def plot(study: Study, curves: Curves, path: Path) -> None:
    figure = Figure(figsize=(1 + 3 * len(curves), 3.6), layout="constrained")
    figure.suptitle(study.title)
    frames = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for frame, (part, by_points) in zip(frames, curves.items()):
        for n, curve in by_points.items():
            errors = [max(result.error, 1e-17) for result in curve.results]
            frame.loglog(curve.sizes, errors, "o", markersize=2 if len(errors) > 20 else 4,
                         color=f"C{n - 1}", label=f"n = {n}: {summary(curve, False)}")
            if trend := curve.trend():
                frame.loglog(curve.sizes, [trend[1] / size**trend[0] for size in curve.sizes],
                             ":", color=f"C{n - 1}")
        sizes = by_points[1].sizes
        ticks = [2**k for k in range(8) if sizes[0] <= 2**k <= sizes[-1]]
        frame.set_xticks(ticks, ticks)
        frame.minorticks_off()
        frame.axhspan(5e-18, ROUNDING, color="0.93", zorder=0)
        frame.set(title=part, xlabel=study.variable(), ylim=(5e-18, 1))
        frame.legend(title="fitted order", ncols=2, fontsize=8, title_fontsize=8,
                     loc="upper center", bbox_to_anchor=(0.5, -0.22), frameon=False)
    frames[0].set_ylabel("error")
    figure.savefig(path, dpi=90)


def convergence(name: str, cutmap: str, short: bool, folder: Path) -> str:
    study = STUDIES[name]
    curves = study.run(cutmap, short)
    plot(study, curves, folder / f"{name}.png")
    with open(folder / f"{name}.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [["part", "n", study.variable(), "error", "nodes"],
             *([part, n, size, result.error, result.nodes]
               for part, by_points in curves.items() for n, curve in by_points.items()
               for size, result in zip(curve.sizes, curve.results))])
    return table(f"{study.title}: order (largest error over its trend)",
                 ["part", *(f"n = {n}" for n in POINTS)],
                 ([part, *(summary(curve, True) for curve in by_points.values())]
                  for part, by_points in curves.items()))


def slanted_sheet(cutmap: str, short: bool) -> str:
    def row(half_width: float) -> list[str]:
        results = [shapes.integrate(cutmap, shapes.slanted_sheet(half_width), 1, "--points=1",
                                    *options)["volume"] for options in (SUBDIVISION, ())]
        return [str(half_width), *(f"{result.nodes} ({result.error:.0e})" for result in results)]

    return table("Slanted sheet: volume nodes (error) for n = 1",
                 ["l", "subdivision", "contour splitting"],
                 map(row, [0.1] if short else [0.1, 0.03, 0.01]))


def wavy_cylinder(cutmap: str, short: bool) -> str:
    def row(excess: float, points: int) -> list[str]:
        results = [shapes.integrate(cutmap, shapes.wavy_cylinder(excess), 6, f"--points={points}",
                                    *options)["surface"] for options in (SUBDIVISION, ())]
        return [f"{excess:g}", str(points),
                *(f"{result.nodes} ({result.error:.0e})" for result in results)]

    return table("Wavy cylinder: surface nodes (error)",
                 ["l", "n", "subdivision", "contour splitting"],
                 (row(excess, n) for excess in ([1e-3] if short else [1e-3, 1e-6]) for n in (1, 2)))


def main() -> None:
    counts = {"slanted-sheet": slanted_sheet, "wavy-cylinder": wavy_cylinder}
    names = [*STUDIES, *counts]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cutmap", help="the path of the cutmap program")
    parser.add_argument("folder", type=Path, help="where to write the tables and plots")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME",
                        help="some of " + ", ".join(names))
    parser.add_argument("--short", action="store_true", help="fewer and smaller runs")
    args = parser.parse_args()

    args.folder.mkdir(parents=True, exist_ok=True)
    with open(args.folder / "tables.md", "w", encoding="utf-8") as file:
        for name in args.only:
            text = (counts[name](args.cutmap, args.short) if name in counts
                    else convergence(name, args.cutmap, args.short, args.folder))
            print(text, end="", flush=True)
            file.write(text)


if __name__ == "__main__":
    main()
