"""The tutorials of earlier releases, from git's history, build and run unchanged."""
import os
import subprocess

from downstream.projects import BUILD, CMAKE, PROJECT, SOURCE, ProjectTest, call, configure

# Each tutorial checks its own results. These arguments choose small sizes.
FIRST_RUNS = {"step-1": "3", "step-2": "2", "step-3": "3", "step-4": "4", "step-5": "2"}


class ReleaseTest(ProjectTest):
    def build_and_run(self, commit: str, runs: dict[str, str]) -> None:
        archive = self.folder / "examples.tar"
        if subprocess.run(["git", "-C", SOURCE, "archive", "--output", archive, commit, "examples"],
                          capture_output=True).returncode != 0:
            self.skipTest("needs the project's git history")
        if "CUTMAP_HAS_P4EST_AND_TRILINOS" not in os.environ:
            self.skipTest("needs a deal.II with p4est and Trilinos")
        call("tar", "-xf", archive, folder=self.folder)
        call(CMAKE, "--install", BUILD, "--prefix", self.folder / "prefix")
        build = self.folder / "build"
        # At -O1 the tutorials compile about as fast as at -O0, and run several times faster.
        configure(PROJECT / "releases", build, "Release", f"-DEXAMPLES={self.folder / 'examples'}",
                  f"-DCMAKE_PREFIX_PATH={self.folder / 'prefix'}", "-DCMAKE_CXX_FLAGS_RELEASE=-O1")
        call(CMAKE, "--build", build, "--parallel", "1")
        self.assertEqual(sorted(runs), sorted(file.name for file in build.glob("step-?")))
        for name, argument in runs.items():
            with self.subTest(name):
                call(build / name, argument, folder=self.folder)


class Release1(ReleaseTest):
    def test_0_1_0(self) -> None:
        self.build_and_run("65fd4b3", FIRST_RUNS)


class Release2(ReleaseTest):
    def test_0_2_0(self) -> None:
        (self.folder / "short.prm").write_text("set Cells = 16\nset Steps = 10\n")
        self.build_and_run("e0617da", {**FIRST_RUNS, "step-6": "short.prm", "step-7": "2"})
