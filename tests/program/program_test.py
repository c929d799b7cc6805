"""The cutmap program as its users meet it: options, formulas, parameter files and errors."""
import json
import math
import os
import pty
import subprocess
import tempfile
from pathlib import Path

from programs import CUBE, ProgramTest, integrals, output, path_of, repeated, report, run

DISC = ["--box=-1:1,-1:1", "--cells=4", "--level-set=x^2+y^2-0.49", "--region=neg"]
BALLS = [CUBE, "--cells=5",
         *repeated("level-set", "x^2+y^2+(z+0.3)^2-0.49", "x^2+y^2+(z-0.3)^2-0.49")]
PARAMETERS = """# Zwei Kreise, halbe Fläche
set box = -1:1, -1:1
set cells = 4
set level-set = x^2 + y^2 - 0.49
set level-set = sin(pi*x/4)
set region = neg,neg; zero,neg
set tolerance = 1e-12
set json = true
"""


def disc_with(word: str) -> list[str]:
    """The options of DISC, with one added or replaced."""
    return [old for old in DISC if old.split("=")[0] != word.split("=")[0]] + [word]


class Options(ProgramTest):
    def test_the_example_in_help_runs(self) -> None:
        example = output("cutmap", "--help").split("\n  cutmap ")[1]
        words = example.replace("\\", "").replace("'", "").split()
        rows = output("cutmap", *words).splitlines()[1:4]
        exact = [2 * math.pi * 0.16 * 1.7 / 3, 0.56 * math.pi, 2 * math.pi * math.sqrt(0.4)]
        for row, value in zip(rows, exact, strict=True):
            self.assertAlmostEqual(float(row.split()[1]), value, delta=1e-9)

    def test_values_may_be_words_of_their_own(self) -> None:
        self.assert_close(integrals("--box", "-1:2", "--level-set", "-x", "--region", "neg"), [2])

    def test_threads_do_not_change_a_digit(self) -> None:
        for extra in ("--points=4", "--fe-degree=2"):
            words = [*BALLS, "--region=neg,neg", "--region=zero,any", "--integrand=exp(x)", extra]
            self.assertEqual(output("cutmap", *words), output("cutmap", *words, threads=2))

    def test_a_terminal_shows_progress(self) -> None:
        screen, terminal = pty.openpty()
        words = [CUBE, "--cells=500", "--level-set=x", "--region=neg", "--points=8"]
        with open(screen, "rb", buffering=0) as shown, \
                subprocess.Popen([path_of("cutmap"), *words], stderr=terminal) as hours_long:
            os.close(terminal)
            try:
                text = b""
                while b"%" not in text:
                    text += shown.read(100)
            finally:
                hours_long.kill()
        self.assertRegex(text, rb"cutmap: \d+ of 125000000 cells \(\d+ %")

    def test_a_million_cells_lose_no_digits(self) -> None:
        [area] = integrals("--box=0:1,0:1", "--cells=1000", "--points=1",
                           "--level-set=x-2", "--region=neg")
        self.assertAlmostEqual(area, 1, delta=1e-15)

    def test_boolean_regions(self) -> None:
        regions = ["neg,any & any,neg", "neg,any - any,neg", "(neg,any | any,neg) - neg,neg",
                   "boundary(neg,any | any,neg)", "Boundary(NEG,\tneg) & any,zero"]
        ball, lens = 4 * math.pi * 0.343 / 3, 2 * math.pi * 0.16 * 1.7 / 3
        rows = report(*BALLS, *repeated("region", *regions), "--tolerance=1e-12")["results"]
        self.assertEqual([row["region"] for row in rows], regions)
        self.assert_close([row["integral"] for row in rows],
                          [lens, ball - lens, 2 * (ball - lens), 2.8 * math.pi, 0.56 * math.pi])

    def test_an_empty_region(self) -> None:
        [row] = report(*disc_with("--level-set=1"))["results"]
        self.assertEqual(row, {"region": "neg", "integral": 0, "nodes": 0, "min_weight": 0})

    def test_bad_options_are_named(self) -> None:
        for word in ("--box=1:0", "--box=0:1,0:1,0:1,0:1", "--box=0:0,5", "--box=0:inf", "--box=",
                     "--cells=0", "--cells=2.5", "--cells=1,2,3", "--cells=100000", "--cells=-1",
                     "--points=0", "--points=1000", "--subdivisions=x", "--tolerance=0",
                     "--tolerance=nan", "--fe-degree=99", "--compress=-1", "--colour=red",
                     "--region=inside", "--region=neg,neg", "--region=neg|zero", "--region=(neg",
                     "--region=boundary(zero)", '--region=neg"\n', "--vtu=/dev/null/out",
                     "--level-set=sqrt(x)", "--integrand=log(x)", "--max-boxes=1000001"):
            self.assert_refused(disc_with(word), word.split("=")[0])
        self.assert_refused([], "--box", "required")
        self.assert_refused([*DISC, "--cells=5"], "--cells", "more than once")
        self.assert_refused([*disc_with("--level-set=sqrt(x)"), "--fe-degree=2"], "not finite")
        self.assert_refused([*BALLS, "--region=any,any", "--points=64", "--subdivisions=256"],
                            "--points", "limit")
        self.assert_refused(["--box=0:1", "--level-set=x", "--level-set=x", "--region=zero,zero"],
                            "--region", "more zeros")


class Formulas(ProgramTest):
    def test_pasted_formulas_keep_their_meaning(self) -> None:
        for formula, exact in {
                "2×x² − π·X": 2 / 3 - math.pi / 2, "-x**2": -1 / 3, "2^3^2": 512,
                "x⁻⁰ ÷ 4 + 5×10⁻¹": 0.75, "1E−1\u00a0- -x": 0.6, "(_pi-pi)*1e12 + √(4)": 2,
                "max(x-1,0) + min(1, 2, 3)": 1, "x>2 ? 1 : x>=0 & 1 ? 3 : 5": 3,
                "if(x<2,3,4) * pow (x,2)": 1, "2^-x^2 * 2^(x*x)": 1}.items():
            with self.subTest(formula):
                self.assert_close(integrals("--box=0:1", "--level-set=-1", "--region=neg",
                                            f"--integrand={formula}"), [exact])

    def test_all_functions_exist(self) -> None:
        names = ("abs acos acosh asin asinh atan ceil cos cosh cot csc erfc exp floor int ln log "
                 "log10 log2 rint sec sign sin sinh sqrt tan tanh avg max min sum").split()
        formula = "+".join(f"{name}(1)" for name in names) + "+atanh(0)+atan2(1,1)"
        [total] = integrals("--box=0:1", "--level-set=-1", "--region=neg",
                            f"--integrand=({formula}) > 0 && x < 2 || x > 2")
        self.assertAlmostEqual(total, 1, delta=1e-14)

    def test_faults_are_pointed_at(self) -> None:
        for formula, place in {
                "x²−0,5": "character 5", "max(x-0,5,y)": "character 8", "sin(0,5)": "character 6",
                "x=1": "character 2", "2x": "character 2", "x+z": "character 3",
                "x;y": "character 2", "rand()": "character 1", "x+€": "character 3",
                "(x": "the end", "x*": "the end", "1e999": "character 1", "sin²(x)": "character 4",
                "(" * 100_001: "nesting"}.items():
            self.assert_refused(disc_with(f"--level-set={formula}"), "--level-set", place)

    def test_a_fault_in_a_long_formula_gets_a_short_message(self) -> None:
        done = run("cutmap", *disc_with("--level-set=" + "x*y+" * 7500 + "w"))
        self.assertIn("character 30001", done.stderr)
        self.assertLess(len(done.stderr), 200)

    def test_a_likely_slip_gets_a_warning_and_keeps_its_meaning(self) -> None:
        for formula in ("if(-0.5<x<0.5,-1,1)", "x^2+y^2<=0.25", "max(x^2+y^2-0,25)"):
            done = run("cutmap", *disc_with(f"--level-set={formula}"))
            self.assertEqual(done.returncode, 0)
            self.assertRegex(done.stderr, r"warning: --level-set at character \d+")
        self.assertEqual(run("cutmap", *DISC).stderr, "")

    def test_edges_of_one_formula(self) -> None:
        found = integrals("--box=-1:1,-1:1,-1:1", "--level-set=max(abs(x),abs(y),abs(z))-0.5",
                          *repeated("region", "neg", "zero", "edge"))
        for value, exact in zip(found, (1, 6, 12), strict=True):
            self.assertAlmostEqual(value, exact, 12)


class Parts(ProgramTest):
    TETRAHEDRON = "v 0 0 0\nv 2 0 0\nv 0 2 0\nv 0 0 2\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 4 3\n"

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "My Part.OBJ"
        self.path.write_text(self.TETRAHEDRON)

    def test_a_file_alone_gives_its_volume_area_and_repairs(self) -> None:
        done = run("cutmap", str(self.path))
        rows = dict(row.split()[:2] for row in done.stdout.splitlines()[1:3])
        self.assert_close([float(rows["volume"]), float(rows["area"])], [4 / 3, 6 + 2 * 3 ** 0.5])
        self.assertIn("My Part.OBJ: flipped 1 facet", done.stderr)

    def test_a_part_is_a_level_set(self) -> None:
        self.assert_close(integrals(*repeated("level-set", f"@{self.path}", "z-1"), "--cells=3",
                                    *repeated("region", "neg,pos", "zero,zero"), "--fit=2"),
                          [1 / 6, 2 + 2 ** 0.5])
        self.assert_close(integrals(str(self.path), "--region=edge", "--crease-angle=100"),
                          [6 * 2 ** 0.5])

    def test_a_bad_file_is_named(self) -> None:
        self.assert_refused([str(self.path), "--box=0:1"], "three ranges")
        self.path.write_text(self.TETRAHEDRON + "f 1 2")
        self.assert_refused([str(self.path)], "My Part.OBJ: line 9", "cut short")


class ParameterFiles(ProgramTest):
    def file_with(self, content: bytes) -> str:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        path = Path(folder.name) / "settings.prm"
        path.write_bytes(content)
        return str(path)

    def test_any_way_of_saving_gives_the_same_result(self) -> None:
        windows = PARAMETERS.replace("\n", "\r\n")
        files = [windows.encode(encoding) for encoding in
                 ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")]
        files += [text.encode() for text in (
            PARAMETERS, PARAMETERS.upper(), PARAMETERS.replace(" ", "\t"),
            PARAMETERS.replace("\n", "\r"), PARAMETERS.replace("level-set", "Level sets"),
            windows.replace("+ y^2", "\\\r\n  + y²"))]
        for content in files:
            with self.subTest(content):
                rows = json.loads(output("cutmap", self.file_with(content)))["results"]
                self.assert_close([row["integral"] for row in rows],
                                  [0.245 * math.pi, 0.7 * math.pi])

    def test_flags_win(self) -> None:
        self.assert_close(integrals("--region=neg,zero", self.file_with(PARAMETERS.encode())),
                          [1.4])

    def test_bad_files_are_named(self) -> None:
        for content, cause in {b"\nset colour = red": "line 2", b"box = 0:1": "box = 0:1",
                               b"\x7fELF\x02\x00\x00": "not text", b"\xff\xfes": "UTF-16"}.items():
            self.assert_refused([self.file_with(content)], "settings.prm", cause)
        self.assert_refused([self.file_with(PARAMETERS.replace("^2", "²").encode("cp1252"))],
                            "--level-set", "UTF-8")
        self.assert_refused(["missing.prm"], "missing.prm", "cannot read")
