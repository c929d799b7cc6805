"""Short versions of the experiments in examples/paper, with their orders and node counts."""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import shapes
from programs import path_of
from studies import STUDIES

CUTMAP = path_of("cutmap")


class Orders(unittest.TestCase):
    def check_orders(self, name: str) -> None:
        for part, curves in STUDIES[name].run(CUTMAP, short=True).items():
            for n, curve in curves.items():
                with self.subTest(part=part, n=n):
                    # There is no trend if all errors, or all but the first, are rounding.
                    if trend := curve.trend():
                        self.assertGreaterEqual(trend[0], 2 * n - 1, curve)
                    else:
                        self.assertLess(curve.results[0].error, 1e-11, curve)

    def test_oscillating_edge(self) -> None:
        self.check_orders("oscillating-edge")

    def test_lens(self) -> None:
        self.check_orders("lens-s")

    def test_toric_section(self) -> None:
        self.check_orders("toric-section-squared")

    def test_cylindrical_sheet(self) -> None:
        self.check_orders("cylindrical-sheet")


class Robustness(unittest.TestCase):
    def test_the_lens_has_no_outliers(self) -> None:
        for part, curves in STUDIES["lens-grid"].run(CUTMAP, short=True).items():
            for n, curve in curves.items():
                with self.subTest(part=part, n=n):
                    self.assertLessEqual(curve.worst_outlier(), 10, curve)

    def test_a_threshold_bounds_the_error(self) -> None:
        for threshold in (1e-4, 1e-7):
            results = shapes.integrate(CUTMAP, shapes.LENS, 8, "--points=2",
                                       f"--threshold={threshold}")
            for part, result in results.items():
                self.assertLess(result.error, 2 * threshold * shapes.LENS.parts[part][1])

    def test_the_slanted_sheet_takes_two_nodes(self) -> None:
        for half_width in (0.1, 0.03, 0.01, 1e-3, 1e-5):
            [result] = shapes.integrate(CUTMAP, shapes.slanted_sheet(half_width), 1,
                                        "--points=1").values()
            self.assertLessEqual(result.nodes, 2)
            self.assertLess(result.error, 1e-14 / half_width)

    def test_the_wavy_cylinder_hardly_feels_its_radius(self) -> None:
        wide, narrow = (shapes.integrate(CUTMAP, shapes.wavy_cylinder(excess), 6, "--points=4")
                        for excess in (1e-3, 1e-6))
        for part in wide:
            self.assertLessEqual(narrow[part].nodes, 2 * wide[part].nodes)
            self.assertLess(max(wide[part].error, narrow[part].error), 1e-4)

    def test_the_program_writes_tables_and_plots(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, Path(shapes.__file__).with_name("paper.py"), CUTMAP,
                            folder, "--short", "--only", "lens-adaptive", "slanted-sheet",
                            "wavy-cylinder"], check=True)
            self.assertEqual(Path(folder, "tables.md").read_text().count("## "), 3)
            self.assertEqual(len(Path(folder, "lens-adaptive.csv").read_text().splitlines()), 25)
            self.assertEqual(Path(folder, "lens-adaptive.png").read_bytes()[1:4], b"PNG")
