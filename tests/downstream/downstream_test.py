"""Uses CutMap as a stranger would: installed, fetched, from a deal.II project, and as a .deb."""
import json
import os
import re
import shutil
import unittest
from pathlib import Path

from downstream.projects import (BUILD, CACHE, CMAKE, FLAVORS, PROJECT, SOURCE, ProjectTest, call,
                                 configure)

INTERVAL = ["--box=0:1", "--level-set=x-0.25", "--region=neg", "--json"]


class DownstreamTest(ProjectTest):
    def build_and_run(self, way: str, *options: str,
                      build_types: tuple[str, ...] = ("Debug", "Release")) -> None:
        build = self.folder / way
        for build_type in build_types:
            with self.subTest(way=way, build_type=build_type):
                configure(PROJECT, build, build_type, f"-DWAY={way}",
                          f"-DMANUAL_CODE={BUILD / 'tests/manual'}", *options)
                call(CMAKE, "--build", build, "--parallel", "2")
                self.check_solution(build)
                self.check_libraries(build / "poisson", build_type.lower())
                if way != "deal_ii":
                    self.check_commands(build)

    def check_solution(self, build: Path) -> None:
        printed = call(build / "poisson", SOURCE / "examples/step-9/bracket.stl", folder=build)
        # The exact solution reaches several thousand.
        self.assertLess(float(printed.split("error")[-1]), 1e-4, printed)
        self.assertIn('Name="u"', (build / "poisson.vtu").read_text())

    def check_libraries(self, program: Path, flavor: str) -> None:
        suffix = ".g" if (flavor if flavor in FLAVORS else FLAVORS[0]) == "debug" else ""
        loaded = re.findall(r"^\s*lib(cutmap|deal.ii)(\.g|)\.so\.\d", call("ldd", program),
                            re.M | re.I)
        self.assertEqual([end for _, end in loaded], [suffix, suffix], loaded)

    def check_commands(self, build: Path) -> None:
        for entry in json.loads((build / "compile_commands.json").read_text()):
            if Path(entry["file"]) == PROJECT / "poisson.cc":
                self.assertNotRegex(entry["command"], r" -(W|pedantic|O\d)")
            else:
                self.assertNotRegex(entry["file"], "/cutmap-src/(tests|examples)/")

    def check_program(self, program: Path) -> None:
        if "CUTMAP_HAS_PROGRAM" in os.environ:
            [row] = json.loads(call(program, *INTERVAL))["results"]
            self.assertAlmostEqual(row["integral"], 0.25, delta=1e-14)
            self.assertIn(str(self.folder), call("ldd", program))


class Installed(DownstreamTest):
    def test_moved_prefix(self) -> None:
        call(CMAKE, "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "moved here")
        for file in prefix.rglob("*.cmake"):
            self.assertNotIn(f"{BUILD}/", file.read_text())
        self.check_program(prefix / "bin/cutmap")
        for way in ("package", "deal_ii"):
            self.build_and_run(way, f"-DCMAKE_PREFIX_PATH={prefix}")


class Fetched(DownstreamTest):
    def test_from_a_git_url(self) -> None:
        # A repository of the files as they are now, which need not be committed.
        origin = self.folder / "origin"
        for name in ("cmake", "examples", "include", "source", "tests"):
            shutil.copytree(SOURCE / name, origin / name)
        shutil.copy(SOURCE / "CMakeLists.txt", origin)
        call("git", "init", "--initial-branch=main", origin)
        call("git", "-C", origin, "add", ".")
        call("git", "-C", origin, "-c", "user.name=Test", "-c", "user.email=test@example.org",
             "-c", "commit.gpgsign=false", "commit", "--message=Test")
        # Each build type compiles the library anew, which takes minutes.
        self.build_and_run("fetch", f"-DCUTMAP_URL={origin.as_uri()}", "-DCUTMAP_OPTIMIZATION=-O0",
                           build_types=("Release",))


class Packaged(DownstreamTest):
    @unittest.skipUnless(shutil.which("dpkg-deb") and CACHE["deal.II_DIR"].startswith(
        ("/usr/share/", "/usr/lib/")), "needs Debian's tools and Debian's deal.II")
    def test_deb(self) -> None:
        # Finding the shared libraries' packages takes a minute with deal.II's many dependencies.
        call(CACHE["CMAKE_CPACK_COMMAND"], "--config", BUILD / "CPackConfig.cmake",
             "-B", self.folder, "-D", "CPACK_DEBIAN_PACKAGE_SHLIBDEPS=OFF")
        [package] = self.folder.glob("cutmap_*.deb")
        self.assertIn("libdeal.ii-dev", call("dpkg-deb", "--field", package, "Depends"))
        call("dpkg-deb", "--extract", package, self.folder / "root")
        self.check_program(self.folder / "root/usr/bin/cutmap")
        self.build_and_run("package", f"-DCMAKE_PREFIX_PATH={self.folder / 'root/usr'}",
                           build_types=("Release",))
