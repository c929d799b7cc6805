#!/usr/bin/python3
"""Draws images/one-cell.png, the picture of architecture.md. Usage: one_cell.py CUTMAP PICTURE"""
import itertools
import subprocess
import sys
import tempfile
from typing import Any

import matplotlib.pyplot as plt
import meshio
import numpy as np

ALPHA = "(x-2)^2+(y-0.2)^2+(z+3.5)^2-4.4^2"
BETA = "(x+2)^2+(y-0.3)^2+(z+3.2)^2-4.5^2"
COLOURS = ["tab:orange", "tab:blue"]
N_TILES = 2


def read(cutmap: str) -> tuple[Any, Any, Any]:
    """By tile: a 5 x 5 x 5 grid of points, the nodes in columns of 3, and their weights."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([cutmap, "--box=0:1,0:1,0:1", "--cells=1", "--points=3", "--fe-degree=2",
                        f"--level-set={ALPHA}", f"--level-set={BETA}", "--region=neg,neg",
                        f"--vtu={folder}/cell"], check=True)
        pieces, nodes = (meshio.read(f"{folder}/cell-0-{name}.vtu") for name in ("pieces", "nodes"))
    return (pieces.points.reshape(N_TILES, 5, 5, 5, 3), nodes.points.reshape(N_TILES, -1, 3, 3),
            nodes.point_data["weight"].reshape(N_TILES, -1))


def faces(grid: Any) -> list[Any]:
    return [np.take(grid, end, axis) for axis in range(3) for end in (0, -1)]


def draw_edges(axes: Any, grid: Any, colour: str, width: float) -> None:
    for face in faces(grid):
        for edge in (face[0], face[-1], face[:, 0], face[:, -1]):
            axes.plot(*edge.T, color=colour, linewidth=width)


def main() -> None:
    tiles, columns, weights = read(sys.argv[1])
    cell = np.array(list(itertools.product([0, 1], repeat=3))).reshape(2, 2, 2, 3)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.4), subplot_kw={"projection": "3d"})
    for axes, title in ((left, "Step 4: two tiles"), (right, "Step 5: 18 columns of 3 nodes")):
        draw_edges(axes, cell, "0.7", 0.6)
        for tile, colour in zip(tiles, COLOURS):
            draw_edges(axes, tile, colour, 1.2)
        for name, place in (("x", (0.5, -0.15, -0.05)), ("y", (1.1, 0.5, -0.05)),
                            ("z", (-0.1, 0, 0.5))):
            axes.text(*place, name)
        axes.set_title(title)
        axes.set_box_aspect((1, 1, 1), zoom=1.15)
        axes.view_init(18, -72)
        axes.set_axis_off()

    for tile, in_tile, sizes, colour in zip(tiles, columns, weights, COLOURS):
        sheet = max(faces(tile), key=lambda face: float(face[..., 2].mean()))
        left.plot_surface(*sheet.T, color=colour, alpha=0.45, shade=False)
        name = "α" if sheet[..., 0].min() < 0.01 else "β"
        left.text(*(sheet[2, 2] + [-0.08, 0, 0]), f"{name} = 0")
        for column in in_tile:
            right.plot(*column.T, color=colour, linewidth=0.5)
        right.scatter(*in_tile.reshape(-1, 3).T, color=colour, s=1500 * sizes, depthshade=False)
    figure.savefig(sys.argv[2], dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    main()
