"""Reads VTU files back with meshio, and measures what they show."""
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from programs import CUBE, output, path_of, repeated, report

# The corners that each corner of a hexahedron spans a right-handed frame with.
NEIGHBOURS = [[1, 3, 4], [2, 0, 5], [3, 1, 6], [0, 2, 7],
              [7, 5, 0], [4, 6, 1], [5, 7, 2], [6, 4, 3]]


def corners(mesh: Any) -> Any:
    [block] = mesh.cells
    return mesh.points.astype(float)[block.data]


def area_vectors(mesh: Any) -> Any:
    p = corners(mesh)
    return np.cross(p[:, 2] - p[:, 0], p[:, 3] - p[:, 1]) / 2


def length(mesh: Any) -> float:
    return float(np.linalg.norm(np.diff(corners(mesh), axis=1), axis=2).sum())


def volume(mesh: Any) -> float:
    """Signed, by the trapezoidal rule, so that cells that are inside out show."""
    p = corners(mesh)
    return float(np.linalg.det(p[:, NEIGHBOURS] - p[:, :, None]).sum() / 8)


def field(mesh: Any, name: str) -> Any:
    return mesh.point_data[name].astype(float).squeeze()


class VtuTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.prefix = f'{folder.name}/<a & "b">'

    def read(self, suffix: str) -> Any:
        return meshio.read(f"{self.prefix}{suffix}.vtu")


class Program(VtuTest):
    def test_lens(self) -> None:
        balls = repeated("level-set", "x^2+y^2+(z+0.3)^2-0.49", "x^2+y^2+(z-0.3)^2-0.49")
        regions = repeated("region", "neg,neg", "boundary(neg,neg)", "zero,zero")
        for extra in ("--points=4", "--fe-degree=2", "--simplices"):
            rows = report(CUBE, "--cells=5,6,7", *balls, *regions, f"--vtu={self.prefix}", extra)
            lens, faces, edge = (self.read(f"-{r}-pieces") for r in range(3))
            self.assertAlmostEqual(volume(lens) / (2 * math.pi * 0.16 * 1.7 / 3), 1, delta=0.01)
            self.assertAlmostEqual(length(edge) / (2 * math.pi * math.sqrt(0.4)), 1, delta=0.01)

            # By the divergence theorem this is the volume, if all cells face outwards.
            flux = (area_vectors(faces) * corners(faces).mean(axis=1)).sum() / 3
            self.assertAlmostEqual(flux / volume(lens), 1, delta=0.01)
            centres = np.outer(0.6 * field(faces, "level_set") - 0.3, [0, 0, 1])
            np.testing.assert_allclose(np.linalg.norm(faces.points - centres, axis=1), 0.7, 1e-6)

            for r, row in enumerate(rows["results"]):
                weights = field(self.read(f"-{r}-nodes"), "weight")
                self.assertEqual(len(weights), row["nodes"])
                self.assertAlmostEqual(weights.sum() / row["integral"], 1, delta=1e-6)

    def test_one_dimension_and_an_empty_region(self) -> None:
        report("--box=-1:1", "--cells=3", "--level-set=x^2-0.25", f"--vtu={self.prefix}",
               *repeated("region", "neg", "zero", "neg & pos"))
        self.assertAlmostEqual(length(self.read("-0-pieces")), 1, delta=1e-6)
        np.testing.assert_allclose(self.read("-1-pieces").points[:, 0], [-0.5, 0.5], 1e-6)
        [piece] = ElementTree.parse(f"{self.prefix}-2-pieces.vtu").iter("Piece")
        self.assertEqual(piece.get("NumberOfCells"), "0")


class Library(VtuTest):
    """The part of the ring 1 < r < 2 where x < 0.3 and y < 0.2."""

    def check_ring(self, meshes: dict[str, list[Any]]) -> None:
        def strip(r: float, a: float) -> float:
            return (a * math.sqrt(r * r - a * a) + r * r * math.asin(a / r)) / 2

        area = 0.75 * math.pi + sum(strip(2, a) - strip(1, a) for a in (0.3, 0.2))
        cuts = sum(math.sqrt(4 - a * a) - math.sqrt(1 - a * a) for a in (0.3, 0.2))
        self.assertAlmostEqual(sum(area_vectors(mesh)[:, 2].sum() for mesh in meshes["sector"]),
                               area, delta=1e-3)
        self.assertAlmostEqual(sum(map(length, meshes["cuts"])), cuts, delta=1e-5)
        for name, exact in (("sector-nodes", area), ("cuts-nodes", cuts)):
            self.assertAlmostEqual(sum(field(mesh, "weight").sum() for mesh in meshes[name]),
                                   exact, delta=1e-6)
        for mesh in sum(meshes.values(), []):
            np.testing.assert_allclose(field(mesh, "position"), mesh.points, atol=1e-6)
            for name, axis in (("x", 0), ("triple_1", 1), ("triple_2", 0)):
                np.testing.assert_allclose(field(mesh, name), mesh.points[:, axis], atol=1e-6)

    names = ("sector", "cuts", "sector-nodes", "cuts-nodes")

    def test_fields_on_a_curved_mesh(self) -> None:
        refusals = output("write_samples", self.prefix).splitlines()
        for line, cause in zip(refusals, ("letters", "another field", "size", "subdivisions",
                                          "cannot write", "normals"), strict=True):
            self.assertIn(cause, line)
        self.check_ring({name: [self.read(name)] for name in self.names})

        # The program's locale would put a dot into this count.
        self.assertRegex(Path(f"{self.prefix}sector.vtu").read_text(), r'NumberOfPoints="\d{4,}"')
        [piece] = ElementTree.parse(f"{self.prefix}empty.vtu").iter("Piece")
        self.assertEqual(piece.attrib["NumberOfPoints"], "0")
        self.assertEqual([(array.attrib["Name"], array.attrib["NumberOfComponents"])
                          for array in piece.findall("PointData/DataArray")], [("u", "3")])

    def test_phases_postprocessors_and_cell_data(self) -> None:
        output("write_samples", self.prefix)
        rest = self.read("rest")
        for name in ("u", "both_1"):
            np.testing.assert_allclose(field(rest, name), rest.points[:, 1], atol=1e-6)
        # The normals point out of the phase whose boundary is drawn.
        for name, axis, sign in (("circle", 0, 1), ("circle-nodes", 1, -1)):
            mesh = self.read(name)
            np.testing.assert_allclose(field(mesh, "flux"), sign * mesh.points[:, axis] / 0.5,
                                       atol=1e-6)
            np.testing.assert_allclose(field(mesh, "slope") - np.eye(3)[axis], 0, atol=1e-6)
            np.testing.assert_array_equal(field(mesh, "cell"), field(mesh, "index"))

    @unittest.skipUnless("CUTMAP_MPIEXEC" in os.environ, "deal.II has no MPI")
    def test_three_ranks(self) -> None:
        subprocess.run([os.environ["CUTMAP_MPIEXEC"], "-n", "3", path_of("write_samples"),
                        self.prefix], check=True, stdout=subprocess.DEVNULL)
        meshes = {}
        for name in self.names:
            files = [Path(self.prefix).with_name(piece.attrib["Source"])
                     for piece in ElementTree.parse(f"{self.prefix}{name}.pvtu").iter("Piece")]
            self.assertEqual(len(files), 3)
            # meshio cannot read the file of a rank that has nothing of the region.
            meshes[name] = [meshio.read(file) for file in files
                            if b'NumberOfCells="0"' not in file.read_bytes()]
        self.check_ring(meshes)
