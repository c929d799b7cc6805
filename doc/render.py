#!/usr/bin/python3
"""Render VTU files of CutMap::VtuWriter to a PNG, without ParaView.

Cells are coloured by a field or by file, lines are drawn in black, and nodes as dots whose area
follows their weight. Needs meshio and matplotlib.
"""
import argparse
from typing import Any

import matplotlib.pyplot as plt
import meshio
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
PIXELS = 1400
QUADS = {
    "quad": [[0, 1, 2, 3]],
    "hexahedron": [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4],
                   [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}


def view_axes(azimuth: float, elevation: float) -> Array:
    """The directions to the right, upwards and towards the viewer, as rows."""
    a, e = np.radians([azimuth, elevation])
    towards = np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
    right = np.array([-np.sin(a), np.cos(a), 0])
    return np.array([right, np.cross(towards, right), towards])


class Canvas:
    """An image with a depth buffer. A sample is x, y and depth in pixels, then a colour."""

    def __init__(self, width: int, height: int) -> None:
        self.colour = np.ones((height, width, 3))
        self.depth = np.full((height, width), -np.inf)

    def draw(self, samples: Array) -> None:
        samples = samples[np.argsort(samples[:, 2])]
        x, y = np.rint(samples[:, :2]).astype(int).T
        visible = samples[:, 2] > self.depth[y, x]
        self.depth[y[visible], x[visible]] = samples[visible, 2]
        self.colour[y[visible], x[visible]] = samples[visible, 3:]

    def draw_quads(self, quads: Array) -> None:
        sides = np.linalg.norm((quads - np.roll(quads, 1, axis=1))[..., :2], axis=2)
        n_samples = np.ceil(1.5 * sides.max(axis=1)).astype(int) + 1
        for n in np.unique(n_samples):
            s, t = np.mgrid[0:1:n * 1j, 0:1:n * 1j].reshape(2, -1)
            bilinear = np.stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t], axis=1)
            group = quads[n_samples == n]
            for part in np.array_split(group, 1 + len(group) * n * n // 2_000_000):
                self.draw((bilinear @ part).reshape(-1, 6))

    def draw_dots(self, samples: Array, radii: Array) -> None:
        reach = int(radii.max())
        for dx in range(-reach, reach + 1):
            for dy in range(-reach, reach + 1):
                # Lifted, so that the surface that a dot lies on does not hide it.
                self.draw(samples[radii >= np.hypot(dx, dy)] + [dx, dy, 2 * reach + 2, 0, 0, 0])


def shaded(quads: Array) -> Array:
    normals = np.cross(quads[:, 2, :3] - quads[:, 0, :3], quads[:, 3, :3] - quads[:, 1, :3])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    quads[..., 3:] *= (0.6 + 0.5 * np.abs(normals @ [-0.3, 0.4, 0.866]))[:, None, None]
    return quads


def draw_mesh(canvas: Canvas, mesh: Any, samples: Array) -> None:
    for block in mesh.cells:
        if block.type in QUADS:
            canvas.draw_quads(shaded(samples[block.data[:, QUADS[block.type]].reshape(-1, 4)]))
        elif block.type == "line":
            ends = samples[block.data]
            t = np.linspace(0, 1, 2 + int(np.abs(ends[:, 1] - ends[:, 0]).max()))
            dots = (np.stack([1 - t, t], axis=1) @ ends).reshape(-1, 6) * [1, 1, 1, 0, 0, 0]
            canvas.draw_dots(dots, np.full(len(dots), 2.5))
        else:
            weights = mesh.point_data.get("weight", np.ones(len(samples))).ravel()
            canvas.draw_dots(samples * [1, 1, 1, 0.15, 0.15, 0.15],
                             1.5 + 6 * np.sqrt(weights / weights.max()))


def field_values(mesh: Any, name: str) -> Array:
    values = mesh.point_data[name].reshape(len(mesh.points), -1)
    return np.asarray(values[:, 0] if values.shape[1] == 1 else np.linalg.norm(values, axis=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="the PNG to write")
    parser.add_argument("files", nargs="+", help="VTU files")
    parser.add_argument("--field", help="colour by this field, or by its magnitude")
    parser.add_argument("--view", nargs=2, type=float, default=[-60, 25],
                        metavar=("AZIMUTH", "ELEVATION"), help="in degrees, for 3D")
    args = parser.parse_args()

    meshes = [meshio.read(file) for file in args.files]
    points = np.concatenate([mesh.points for mesh in meshes])
    axes = view_axes(*args.view) if np.ptp(points[:, 2]) > 0 else np.eye(3)
    lower, extent = (points @ axes.T).min(axis=0), np.ptp(points @ axes.T, axis=0)
    scale, margin = PIXELS / extent[:2].max(), 12
    canvas = Canvas(*(int(length * scale) + 2 * margin for length in extent[:2]))

    fields = {i: field_values(mesh, args.field)
              for i, mesh in enumerate(meshes) if args.field in mesh.point_data}
    palette = plt.cm.ScalarMappable(cmap="viridis")
    if fields:
        palette.set_clim(np.percentile(np.concatenate(list(fields.values())), [0, 100]))
    elif args.field:
        parser.error(f"no file has the field {args.field}")
    for i, mesh in enumerate(meshes):
        colours = (palette.to_rgba(fields[i]) if i in fields
                   else plt.get_cmap("Set2")(np.full(len(mesh.points), i % 8)))
        pixels = (mesh.points @ axes.T - lower) * scale + margin
        draw_mesh(canvas, mesh, np.hstack([pixels, colours[:, :3]]))

    figure, frame = plt.subplots(figsize=(6, 5))
    frame.imshow(canvas.colour.clip(0, 1), origin="lower")
    frame.axis("off")
    if fields:
        figure.colorbar(palette, ax=frame, label=args.field, shrink=0.6)
    figure.savefig(args.picture, dpi=120, bbox_inches="tight")


if __name__ == "__main__":
    main()
