"""Runs the programs under test. ctest names their directory in CUTMAP_BIN."""
import json
import os
import subprocess
import unittest
from pathlib import Path
from typing import Any

CUBE = "--box=-1:1,-1:1,-1:1"


def path_of(program: str) -> str:
    return str(Path(os.environ["CUTMAP_BIN"]) / program)


def run(program: str, *words: str, threads: int = 1) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([path_of(program), *words],
                          capture_output=True, encoding="utf-8", check=False,
                          env={**os.environ, "DEAL_II_NUM_THREADS": str(threads)})


def output(program: str, *words: str, threads: int = 1) -> str:
    done = run(program, *words, threads=threads)
    if done.returncode != 0:
        raise AssertionError(f"{program} {words} ended with {done.returncode}: {done.stderr}")
    return done.stdout


def report(*words: str) -> Any:
    """The cutmap program's report."""
    return json.loads(output("cutmap", "--json", *words))


def integrals(*words: str) -> list[float]:
    return [row["integral"] for row in report(*words)["results"]]


def repeated(option: str, *values: str) -> list[str]:
    return [f"--{option}={value}" for value in values]


class ProgramTest(unittest.TestCase):
    def assert_close(self, actual: list[float], exact: list[float]) -> None:
        for a, b in zip(actual, exact, strict=True):
            self.assertAlmostEqual(a, b, delta=1e-11 * abs(b))

    def assert_refused(self, words: list[str], *parts: str) -> None:
        with self.subTest(words):
            done = run("cutmap", *words)
            self.assertEqual((done.returncode, done.stdout), (2, ""), done.stderr)
            self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
            for part in parts:
                self.assertIn(part, done.stderr)
