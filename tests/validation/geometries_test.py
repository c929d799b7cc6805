"""Integrals over the shapes in geometries.json.

The values are closed forms, or integrations of a parametrisation that do not use CutMap. The
bounds are those that doc/validation.md and doc/accuracy.md state.
"""
import json
import math
import unittest
from pathlib import Path
from typing import Any

from programs import repeated, report

GEOMETRIES = {shape["name"]: shape
              for shape in json.loads(Path(__file__).with_name("geometries.json").read_text())}


def words_for(shape: Any) -> list[str]:
    words = [f"--box={shape['box']}", f"--cells={shape['cells']}",
             *repeated("level-set", *shape["level_sets"]),
             *repeated("region", *shape["integrals"])]
    return words + ([f"--integrand={shape['integrand']}"] if "integrand" in shape else [])


class Checks(unittest.TestCase):
    def check(self, shape: Any, accuracy: float, *options: str, reported: int = 0) -> int:
        """Compares all integrals of a shape with their values, and returns the number of nodes."""
        result = report(*words_for(shape), *options)
        for row, exact in zip(result["results"], shape["integrals"].values(), strict=True):
            self.assertLessEqual(abs(row["integral"] - exact), accuracy * (abs(exact) or 1), row)
            if row["nodes"]:
                self.assertGreater(row["min_weight"], 0)
        # Surfaces that touch are reported, however accurate the result.
        if "may_fall_back" not in shape:
            self.assertLessEqual(result["fallback_cells"], reported)
        return sum(row["nodes"] for row in result["results"])

    def check_all_ways(self, shape: Any, accuracy: float, *options: str) -> None:
        with self.subTest(shape["name"], level_sets="shapes"):
            self.check(shape, accuracy, *options)
        with self.subTest(shape["name"], level_sets="functions"):
            self.check(shape, accuracy, "--shapes=off", *options)
        if "polynomial_degree" in shape:
            with self.subTest(shape["name"], level_sets="vectors"):
                self.check(shape, accuracy, f"--fe-degree={shape['polynomial_degree']}", *options)

    def check_group(self, group: str) -> None:
        shapes = [shape for shape in GEOMETRIES.values() if shape["group"] == group]
        self.assertTrue(shapes)
        for shape in shapes:
            self.check_all_ways(shape, 1e-9, "--tolerance=1e-11")


class ToTolerance(Checks):
    def test_paper(self) -> None:
        self.check_group("paper")

    def test_resolved(self) -> None:
        self.check_group("resolved")

    def test_aligned(self) -> None:
        self.check_group("aligned")

    def test_coarse(self) -> None:
        self.check_group("coarse")

    def test_singular(self) -> None:
        self.check_group("singular")

    def test_many(self) -> None:
        self.check_group("many")

    def test_polytopes(self) -> None:
        self.check_group("polytopes")

    def test_rough(self) -> None:
        self.check_group("rough")

    def test_lens_inside_one_cell_takes_few_nodes(self) -> None:
        nodes = self.check(GEOMETRIES["lens_inside_one_cell"], 1e-10, "--tolerance=1e-11")
        self.assertLessEqual(nodes, 80_000)


class OnSimplices(Checks):
    def test_shapes_and_vectors(self) -> None:
        options = ("--tolerance=1e-11", "--simplices")
        for shape in GEOMETRIES.values():
            with self.subTest(shape["name"], level_sets="shapes"):
                self.check(shape, 1e-9, *options)
            if "polynomial_degree" in shape:
                with self.subTest(shape["name"], level_sets="vectors"):
                    # The degree is that in each direction, and xy has the total degree 2.
                    degree = max(shape["polynomial_degree"], 2)
                    # A limit in doc/simplices.md: the one triangle with the crossing is reported.
                    self.check(shape, 1e-9, f"--fe-degree={degree}", *options,
                               reported=int(shape["name"] == "crossing_lines"))


class FixedRule(Checks):
    def test_resolved_shapes(self) -> None:
        for shape in GEOMETRIES.values():
            if shape["group"] == "resolved" or shape["name"] in (
                    "oscillating_edge", "spherical_lens", "toric_section_g_squared"):
                self.check_all_ways(shape, 1e-7, "--points=8", "--subdivisions=2")

    def test_ball_inside_one_cell(self) -> None:
        self.check_all_ways(GEOMETRIES["ball_inside_one_cell"], 1e-12, "--points=12")

    def test_lens_inside_one_cell(self) -> None:
        self.check_all_ways(GEOMETRIES["lens_inside_one_cell"], 1e-8, "--points=12")

    def test_compressed_lens(self) -> None:
        lens = words_for(GEOMETRIES["lens_inside_one_cell"]) + ["--points=8"]
        for integrand in ("1", "x^4", "(x-2*y+3*z+0.4)^4", "(1+x)*(1+y)*(1+z)^2"):
            full = report(*lens, f"--integrand={integrand}")["results"]
            small = report(*lens, f"--integrand={integrand}", "--compress=4")["results"]
            for before, after in zip(full, small, strict=True):
                self.assertLessEqual(after["nodes"], 35)
                self.assertGreater(after["min_weight"], 0)
                self.assertTrue(math.isclose(after["integral"], before["integral"], rel_tol=1e-12))

    def test_compression_keeps_areas_on_stretched_cells(self) -> None:
        self.check_all_ways(GEOMETRIES["stretched_cells"], 1e-9,
                            "--tolerance=1e-11", "--compress=1")
