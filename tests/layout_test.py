"""Holds source/ to the layout that doc/architecture.md describes."""
import re
import unittest
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
SOURCE = PROJECT / "source"

# The table of folders, in order: the name, and whether it may include deal.II.
TABLE = re.findall(r"^\| `([\w/]+)` \|.*\| (Yes|No) \|$",
                   (PROJECT / "doc/architecture.md").read_text(), re.M)
ORDER = [name for name, _ in TABLE]


def files_in(folder: str) -> list[Path]:
    return sorted(file for file in (SOURCE / folder).iterdir() if file.suffix in (".h", ".cc"))


def includes_of(file: Path) -> list[str]:
    return re.findall(r'^\s*#\s*include [<"]([^>"]*)', file.read_text(), re.M)


def needs_deal_ii(name: str) -> bool:
    public = PROJECT / "include" / name
    return name.startswith("deal.II/") or (
        public.is_file() and any(needs_deal_ii(other) for other in includes_of(public)))


class Layout(unittest.TestCase):
    def test_the_table_lists_all_folders(self) -> None:
        self.assertEqual(sorted(ORDER),
                         sorted({str(file.parent.relative_to(SOURCE))
                                 for file in SOURCE.glob("*/**/*.*")}))

    def test_a_folder_uses_only_those_above_it(self) -> None:
        for index, folder in enumerate(ORDER):
            for file in files_in(folder):
                for name in includes_of(file):
                    self.assertNotIn(name.rpartition("/")[0], ORDER[index + 1:], file)
                    self.assertNotIn("..", name, file)

    def test_the_core_does_not_include_deal_ii(self) -> None:
        for folder in (name for name, allowed in TABLE if allowed == "No"):
            for file in files_in(folder):
                self.assertEqual(list(filter(needs_deal_ii, includes_of(file))), [], file)

    def test_no_folder_has_more_than_a_sixth(self) -> None:
        lines = {folder: sum(file.read_text().count("\n") for file in files_in(folder))
                 for folder in ORDER}
        self.assertLessEqual(6 * max(lines.values()), sum(lines.values()), lines)

    def test_each_header_says_what_it_is_for(self) -> None:
        for header in SOURCE.rglob("*.h"):
            self.assertRegex(header.read_text()[:400], r"\A#ifndef \w+\n#define \w+\n\n// \S",
                             header)
