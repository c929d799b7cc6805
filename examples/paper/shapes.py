"""The geometries of Beck and Kummer, arXiv:2308.10698, and their integrals by the cutmap program.

All lie in the cube [-1,1]^3. doc/validation.md lists the two misprints that are mended here.
"""
import json
import math
import subprocess
from dataclasses import dataclass
from typing import Sequence

VOLUME, SURFACE, LINE = "neg,neg", "neg,zero", "zero,zero"


@dataclass(frozen=True)
class Shape:
    level_sets: Sequence[str]
    parts: dict[str, tuple[str, float]]  # each part's region and exact integral
    integrand: str = "1"
    bounds: Sequence[tuple[float, float]] = ((-1, 1),) * 3  # all parts lie within these


@dataclass(frozen=True)
class Result:
    error: float
    nodes: int


def integrate(cutmap: str, shape: Shape, cells: int, *options: str) -> dict[str, Result]:
    """Integrates on the cells^3 grid, leaving out the cells beyond the shape's bounds."""
    planes = [(math.floor((low + 1) * cells / 2), math.ceil((high + 1) * cells / 2))
              for low, high in shape.bounds]
    words = ["--box=" + ",".join(f"{2 * i / cells - 1}:{2 * j / cells - 1}" for i, j in planes),
             "--cells=" + ",".join(str(j - i) for i, j in planes),
             *(f"--level-set={formula}" for formula in shape.level_sets),
             *(f"--region={region}" for region, _ in shape.parts.values()),
             f"--integrand={shape.integrand}", *options]
    # As shapes, the paper's thin sheets would be taken apart into two smooth ones.
    report = json.loads(subprocess.check_output([cutmap, "--json", "--shapes=off", *words]))
    if report["fallback_cells"]:
        raise RuntimeError(f"cells fell back to low order in: cutmap {' '.join(words)}")
    return {name: Result(abs(row["integral"] - exact), row["nodes"])
            for (name, (_, exact)), row in zip(shape.parts.items(), report["results"])}


OSCILLATING_EDGE = Shape(
    ["z-0.2*sin(20*pi*x/11)", "y-0.2*sin(20*pi*x/11)"],
    {"line": (LINE, 2.9018098242473138), "surface": (SURFACE, 2.5048230500093249),
     "volume": (VOLUME, 2.0431849934260147)},
    bounds=[(-1, 1), (-1, 0.21), (-1, 0.21)])

LENS = Shape(
    ["(x+1)^2+(y+1)^2+(z+0.49)^2-0.81", "(x+1)^2+(y+1)^2+(z-0.51)^2-0.81"],
    {"line": (LINE, math.sqrt(14) * math.pi / 10), "surface": (SURFACE, 9 * math.pi / 50),
     "volume": (VOLUME, 23 * math.pi / 375)},
    bounds=[(-1, -0.25), (-1, -0.25), (-0.391, 0.411)])


def toric_section(power: int, line: float, surface: float) -> Shape:
    wave = "0.2*sin(20*pi*x/11)*sin(35*pi*y/22+10*pi*z/11)"
    return Shape(["(sqrt(x^2+y^2)-0.6)^2+z^2-0.09", f"7*z/8-y/2-{wave}"],
                 {"line": (LINE, line), "surface": (SURFACE, surface)}, f"({wave})^{power}",
                 [(-0.91, 0.91), (-0.91, 0.91), (-0.31, 0.31)])


# The paper integrates g, which gives 0 by symmetry, as an empty rule would. g^2 does not.
TORIC_SECTION_G = toric_section(1, 0, 0)
TORIC_SECTION_G_SQUARED = toric_section(2, 0.09489839407513, 0.014726202707608)

FUNNEL = "x^2+y^2-1/(z+2.2)^2"
OUTER_AREA, INNER_AREA = 6.7751631825549022, 6.2377886792891965
CYLINDRICAL_SHEET = Shape([f"({FUNNEL})^2-0.02^2"], {"surface": ("zero", OUTER_AREA + INNER_AREA)})
CYLINDRICAL_SHEET_SPLIT_BY_HAND = Shape(
    [FUNNEL, *CYLINDRICAL_SHEET.level_sets],
    {"outer surface": ("pos,zero", OUTER_AREA), "inner surface": ("neg,zero", INNER_AREA)})


def slanted_sheet(half_width: float) -> Shape:
    return Shape([f"(0.8*x-y)^2-{half_width}^2"], {"volume": ("neg", 8 * half_width)})


def wavy_cylinder(excess: float) -> Shape:
    radius = 2 / 3 + excess
    # The area is r times the integral of a periodic function, which the midpoint rule gets fast.
    waves = [math.cos(2 * math.pi * (i + 0.5) / 64) for i in range(64)]
    mean = math.fsum(math.hypot(1, 0.2 * math.pi * a * b) for a in waves for b in waves) / 64**2
    return Shape([f"x^2+(y+0.2*sin(pi*z))^2-{radius}^2"],
                 {"surface": ("zero", 4 * math.pi * radius * mean),
                  "volume": ("neg", 2 * math.pi * radius**2)})
