"""Runs the commands in a tutorial's results.txt, and compares their output with the file.

This keeps the manual true; the tutorials check themselves against exact values. In the file, a
command follows "$ ", and "..." stands for lines that are left out.
"""
import os
import re
import subprocess
import tempfile
import unittest
from decimal import Decimal
from pathlib import Path

from programs import path_of

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
NUMBER = re.compile(r"([-+]?\d+(?:\.\d+)?(?:e[-+]\d+)?)")


def is_same_number(stated: str, found: str) -> bool:
    """Other processors round differently, which may change the last digit."""
    last_digit = 10.0 ** int(Decimal(stated).as_tuple().exponent)
    return abs(float(stated) - float(found)) <= max(2.5 * last_digit, 1e-10)


def is_same_line(stated: str, found: str) -> bool:
    parts = [NUMBER.split("".join(f"{word} " for word in line.split())) for line in (stated, found)]
    return parts[0][::2] == parts[1][::2] and all(
        map(is_same_number, parts[0][1::2], parts[1][1::2]))


def is_same_output(stated: list[str], found: list[str]) -> bool:
    if "..." in stated:
        gap = stated.index("...")
        return is_same_output(stated[:gap], found[:gap]) and any(
            is_same_output(stated[gap + 1:], found[start:]) for start in range(gap, len(found) + 1))
    return len(stated) == len(found) and all(map(is_same_line, stated, found))


def lines_of(text: str) -> list[str]:
    """All but the empty lines and the run's time."""
    return [line for line in text.splitlines() if not re.fullmatch(r"\s*|[\d.]+ s", line)]


class Comparison(unittest.TestCase):
    def test_only_the_last_digit_may_differ(self) -> None:
        stated = ["p = 2", "...", "10 1.25e-03 2e-15"]
        self.assertTrue(is_same_output(stated, ["p = 2", "a", "b", " 11  1.26e-03 9e-14"]))
        for last in ("14 1.25e-03 2e-15", "10 1.29e-03 2e-15", "10 1.25e-03 nan", "10 1.25e-03"):
            self.assertFalse(is_same_output(stated, ["p = 2", last]), last)
        self.assertFalse(is_same_output(stated, ["q = 2", stated[2]]))


class Results(unittest.TestCase):
    def test_the_file_is_true(self) -> None:
        file = EXAMPLES / os.environ["CUTMAP_TUTORIAL"] / "results.txt"
        before, *runs = re.split(r"^\$ ", file.read_text(encoding="utf-8"), flags=re.M)
        self.assertEqual(before, "")
        self.assertTrue(runs)
        for run in runs:
            command, _, stated = run.partition("\n")
            with self.subTest(command), tempfile.TemporaryDirectory() as folder:
                (Path(folder) / "examples").symlink_to(EXAMPLES)
                program, *words = command.split()
                done = subprocess.run([path_of(program), *words], cwd=folder, capture_output=True,
                                      encoding="utf-8",
                                      env={**os.environ, "DEAL_II_NUM_THREADS": "1"})
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertTrue(is_same_output(lines_of(stated), lines_of(done.stdout)),
                                f"{file} differs from this output:\n{done.stdout}")
