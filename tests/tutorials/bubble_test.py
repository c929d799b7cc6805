"""Coarse runs of step-11, against the benchmark and against a run that is killed."""
import os
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from programs import path_of


def command(ranks: int, *words: str) -> list[str]:
    launcher = os.environ.get("CUTMAP_MPIEXEC")
    return [*([launcher, "-n", str(ranks)] if launcher else []), path_of("step-11"), *words]


def finish(folder: str, ranks: int, *words: str) -> tuple[str, NDArray[np.float64]]:
    """What the run prints, and its records: time, area, circularity, height and velocity."""
    done = subprocess.run(command(ranks, *words), cwd=folder, capture_output=True,
                          encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout, np.loadtxt(Path(folder) / "step-11.txt")


class Bubble(unittest.TestCase):
    def test_a_coarse_run_is_near_the_benchmark(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            _, records = finish(folder, 1, "2", "50")
        self.assertAlmostEqual(records[-1, 1] / (np.pi / 16), 1, delta=5e-3)
        self.assertAlmostEqual(records[:, 2].min(), 0.9013, delta=5e-3)
        self.assertAlmostEqual(records[-1, 3], 1.0817, delta=5e-3)
        self.assertAlmostEqual(records[:, 4].max(), 0.2417, delta=1e-3)

    def test_a_killed_run_goes_on_with_other_ranks(self) -> None:
        words = ("2", "40", "1.5")
        with tempfile.TemporaryDirectory() as folder:
            _, unbroken = finish(folder, 2, *words)
            with subprocess.Popen(command(2, *words), cwd=folder, stdout=subprocess.PIPE,
                                  stderr=subprocess.DEVNULL, encoding="utf-8") as killed:
                assert killed.stdout is not None
                next(line for line in killed.stdout if line.startswith(" 0.5"))
                # The launcher passes this signal on, and the ranks die of it at once.
                killed.send_signal(signal.SIGTERM)
            self.assertNotEqual(killed.returncode, 0)
            printed, restarted = finish(folder, 3, *words)
        self.assertNotIn(" 0.5 ", printed)
        # The solver stops at a residual of 1e-8, which leaves about a hundred times that.
        np.testing.assert_allclose(restarted, unbroken, rtol=0, atol=2e-6)
