"""Convergence studies: a shape's errors for 1 to 4 Gauss points, as the grid or s is refined."""
import math
import statistics
from dataclasses import dataclass, replace
from typing import Optional, Sequence

import shapes
from shapes import Result, Shape

POINTS = (1, 2, 3, 4)

# Errors below this are rounding, or that of a reference value, and say nothing of the order.
ROUNDING = 5e-14


@dataclass(frozen=True)
class Curve:
    sizes: Sequence[int]
    results: Sequence[Result]

    def trend(self) -> Optional[tuple[float, float]]:
        """The order p and the constant C of the fit C / size^p, where two errors allow one."""
        logs = [(math.log(size), math.log(result.error))
                for size, result in zip(self.sizes, self.results) if result.error > ROUNDING]
        if len(logs) < 2:
            return None
        slope, intercept = statistics.linear_regression(*zip(*logs))
        return -slope, math.exp(intercept)

    def worst_outlier(self) -> float:
        """The largest ratio of an error to the trend, or to rounding where that is larger."""
        order, constant = self.trend() or (0, 0)
        return max(result.error / max(constant / math.pow(size, order), ROUNDING)
                   for size, result in zip(self.sizes, self.results))


Curves = dict[str, dict[int, Curve]]  # by part and number of points


@dataclass(frozen=True)
class Study:
    title: str
    shape: Shape
    sizes: Sequence[int]
    short_sizes: Sequence[int]
    cells: Optional[int] = None  # if given, the sizes are values of s on this grid
    thresholds: Optional[dict[str, Sequence[float]]] = None  # tau by part and number of points

    def variable(self) -> str:
        return "s" if self.cells else "c"

    def run(self, cutmap: str, short: bool) -> Curves:
        sizes = self.short_sizes if short else self.sizes
        runs = {n: [self.integrate(cutmap, n, size) for size in sizes] for n in POINTS}
        return {part: {n: Curve(sizes, [run[part] for run in runs[n]]) for n in POINTS}
                for part in self.shape.parts}

    def integrate(self, cutmap: str, points: int, size: int) -> dict[str, Result]:
        cells, subdivisions = (self.cells, size) if self.cells else (size, 1)
        options = [f"--points={points}", f"--subdivisions={subdivisions}"]
        if self.thresholds is None:
            return shapes.integrate(cutmap, self.shape, cells, *options)
        results: dict[str, Result] = {}
        for name, part in self.shape.parts.items():
            results |= shapes.integrate(cutmap, replace(self.shape, parts={name: part}), cells,
                                        *options, f"--threshold={self.thresholds[name][points-1]}")
        return results


S, SHORT_S = (1, 2, 3, 4, 6, 8, 12, 16), (2, 3, 4, 6)
STUDIES = {
    "oscillating-edge": Study("Oscillating edge, grid refinement", shapes.OSCILLATING_EDGE,
                              (16, 19, 23, 27, 32, 38, 45, 54, 64, 91, 128), (16, 23, 32, 45, 64)),
    "lens-grid": Study("Lens, grid refinement", shapes.LENS,
                       range(8, 129), (8, 11, 16, 23, 32, 45, 59, 91, 118)),
    "lens-adaptive": Study("Lens, grid refinement with the paper's thresholds", shapes.LENS,
                           (8, 11, 16, 23, 32, 45, 64, 91, 128), (8, 16),
                           thresholds={"line": (2e-3, 1e-5, 1e-8, 1e-11),
                                       "surface": (0.1, 1e-3, 1e-5, 1e-7),
                                       "volume": (1, 0.05, 1e-3, 1e-4)}),
    "lens-s": Study("Lens, refinement in s", shapes.LENS, S, SHORT_S, 10),
    "toric-section": Study("Toric section, g", shapes.TORIC_SECTION_G, S, SHORT_S, 30),
    "toric-section-squared": Study("Toric section, g²", shapes.TORIC_SECTION_G_SQUARED,
                                   S, SHORT_S, 30),
    "cylindrical-sheet": Study("Cylindrical sheet, one level set", shapes.CYLINDRICAL_SHEET,
                               S[:6], SHORT_S[1:], 20),
    "cylindrical-sheet-by-hand": Study("Cylindrical sheet, split by hand",
                                       shapes.CYLINDRICAL_SHEET_SPLIT_BY_HAND,
                                       S[:6], SHORT_S[:3], 20),
}
