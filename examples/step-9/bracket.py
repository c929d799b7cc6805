#!/usr/bin/python3
"""Print the tutorial's bracket as STL: a boss with a bore, and an arm with two windows.

The boss and the arm are separate bodies that overlap, as the parts of an assembly do.
"""
from math import cos, pi, sin

Point = tuple[float, float]
Facet = tuple[tuple[float, float, float], ...]
SOLIDS: dict[str, list[Facet]] = {"body": [], "clamp": [], "load": []}


def add_quad(name: str, *corners: tuple[Point, float]) -> None:
    a, b, c, d = ((x, y, z) for (x, z), y in corners)
    SOLIDS[name] += [(a, b, c), (a, c, d)]


def add_wall(name: str, start: Point, end: Point, half_width: float) -> None:
    add_quad(name, (start, -half_width), (start, half_width), (end, half_width), (end, -half_width))


def add_ring(outer: list[Point], inner: list[Point], half_width: float, bore: str = "body") -> None:
    """Extrude the strip between two loops along y."""
    for i in range(len(outer)):
        a, b, c, d = outer[i - 1], outer[i], inner[i], inner[i - 1]
        add_quad("body", *((corner, -half_width) for corner in (a, b, c, d)))
        add_quad("body", *((corner, half_width) for corner in (d, c, b, a)))
        add_wall("load" if a[0] == b[0] == 80 else "body", a, b, half_width)
        add_wall(bore, c, d, half_width)


def circle(centre: float, radius: float, n: int) -> list[Point]:
    angles = [2 * pi * (i / n + 1 / 8) for i in range(n)]
    return [(centre + radius * cos(angle), radius * sin(angle)) for angle in angles]


def section(start: float, end: float, n: int) -> list[Point]:
    """The outline of a piece of the tapered arm, in as many steps as a circle has."""
    corners = [(x, side * (14.4 - x / 10))
               for x, side in ((end, 1), (start, 1), (start, -1), (end, -1), (end, 1))]
    return [(a[0] + (b[0] - a[0]) * 4 * i / n, a[1] + (b[1] - a[1]) * 4 * i / n)
            for a, b in zip(corners, corners[1:]) for i in range(n // 4)]


add_ring(circle(0, 18, 32), circle(0, 8, 32), 10, "clamp")
add_ring(section(10, 48, 24), circle(33, 6.5, 24), 5)
add_ring(section(48, 80, 24), circle(60, 4.5, 24), 5)
for solid, facets in SOLIDS.items():
    print("solid", solid)
    for facet in facets:
        vertices = "".join(f"vertex {x:.7g} {y:.7g} {z:.7g}\n" for x, y, z in facet)
        print(f"facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet")
    print("endsolid", solid)
