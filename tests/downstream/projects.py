"""Builds other CMake projects with the tools of CutMap's own build."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Optional, Union

PROJECT = Path(__file__).resolve().parent
SOURCE = PROJECT.parents[1]
BUILD = Path(os.environ["CUTMAP_BIN"]).parent
CACHE = dict(re.findall(r"^([\w.]+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M))
FLAVORS = os.environ["CUTMAP_FLAVORS"].split(",")
CMAKE = CACHE["CMAKE_COMMAND"]
# The default linker takes a minute or two over deal.II's many dependencies.
LINKER = [f"-DCMAKE_{kind}_LINKER_FLAGS=-fuse-ld=lld" for kind in ("EXE", "SHARED")
          if shutil.which("ld.lld")]


def call(*words: Union[str, Path], folder: Optional[Path] = None) -> str:
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          cwd=folder)
    if done.returncode != 0:
        raise AssertionError(f"{words} ended with {done.returncode}:\n{done.stdout[-6000:]}")
    return done.stdout


def configure(project: Path, build: Path, build_type: str, *options: str) -> None:
    # Short runs gain nothing from optimisation, and debug information only slows the build.
    call(CMAKE, "-S", project, "-B", build, "-G", CACHE["CMAKE_GENERATOR"],
         f"-DCMAKE_BUILD_TYPE={build_type}", f"-DCMAKE_CXX_COMPILER={CACHE['CMAKE_CXX_COMPILER']}",
         f"-Ddeal.II_DIR={CACHE['deal.II_DIR']}", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
         "-DCMAKE_CXX_FLAGS_DEBUG=", "-DCMAKE_CXX_FLAGS_RELEASE=", *LINKER, *options)


class ProjectTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
