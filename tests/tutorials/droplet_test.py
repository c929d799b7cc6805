"""Short runs of step-6, against the cap at rest."""
import re
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import meshio
from programs import run


class Run:
    """What step-6 prints for these parameters, whose names have _ for a space."""

    def __init__(self, **parameters: object) -> None:
        parameters.setdefault("Output_interval", 0)
        done = start("".join(f"set {name.replace('_', ' ')} = {value}\n"
                             for name, value in parameters.items()))
        assert done.returncode == 0, done.stderr
        self.capillary = [float(line.split()[-1]) for line in done.stdout.splitlines()
                          if re.match(r" *\d+ ", line)]
        self.errors = {name: abs(float(value))
                       for name, value in re.findall(r"^  ([a-z ]+) ([-+]\S+)$", done.stdout, re.M)}


def start(text: str) -> "subprocess.CompletedProcess[str]":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "input.prm"
        file.write_text(text, encoding="utf-8")
        return run("step-6", str(file))


class Plane(unittest.TestCase):
    def test_a_cap_stays_at_rest(self) -> None:
        for angle in (60, 120):
            found = Run(Cells=16, Points=8, Steps=2, Initial_angle=angle, Contact_angle=angle)
            self.assertEqual(len(found.capillary), 3)
            self.assertLess(max(found.capillary), 1e-10)
            self.assertLess(found.errors["pressure jump"], 1e-10)

    def test_a_half_disc_relaxes(self) -> None:
        for angle in (60, 120):
            found = Run(Cells=16, Time_step=0.12, Steps=60, Contact_angle=angle)
            self.assertLess(found.errors["height"], 1e-2)
            self.assertLess(found.errors["volume"], 5e-3)

    def test_the_series_has_the_true_pieces(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            Run(Cells=12, Steps=3, Output_interval=2, Output_name=f"{folder}/drop")
            entries = list(ElementTree.parse(f"{folder}/drop.pvd").iter("DataSet"))
            self.assertEqual(sorted({float(entry.attrib["timestep"]) for entry in entries}),
                             [0, 0.1, 0.15])
            meshes = [meshio.read(Path(folder) / entry.attrib["file"]) for entry in entries]
        for mesh in meshes:
            self.assertLessEqual({"velocity", "pressure"}, set(mesh.point_data))
        for x, y, _ in meshes[2].points:
            self.assertAlmostEqual(abs(complex(x - 0.013, y - 0.026)), 0.45, delta=1e-6)

    def test_bad_input_names_its_cause(self) -> None:
        for text, cause in (("set Cels = 3", "Cels"),
                            ("set Contact angle = 200", "200"),
                            ("set Cells = 10\nset Radius = 1", "touches the box"),
                            ("set Cells = 10\nset Time step = 100", "shorter time step")):
            done = start(text + "\nset Output interval = 0\n")
            self.assertEqual(done.returncode, 1)
            self.assertIn(cause, done.stderr)
        self.assertIn("Cannot read", run("step-6", "no-such-file.prm").stderr)


class Space(unittest.TestCase):
    def test_a_cap_stays_at_rest(self) -> None:
        found = Run(Dimension=3, Cells=7, Points=11, Steps=0, Initial_angle=60)
        self.assertLess(found.capillary[0], 1e-8)
        self.assertLess(found.errors["pressure jump"], 1e-8)
