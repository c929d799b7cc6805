"""Image files through the cutmap program. NIfTI and TIFF come from independent writers."""
import bz2
import gzip
import itertools
import json
import tempfile
import zlib
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import tifffile

from programs import ProgramTest, output, run

TYPES = {"i1": ("int8", "CHAR"), "u1": ("uchar", "UCHAR"), "i2": ("signed short", "SHORT"),
         "u2": ("uint16", "USHORT"), "i4": ("int", "INT"), "u4": ("uint32_t", "UINT"),
         "i8": ("long long", "LONG_LONG"), "u8": ("uint64", "ULONG_LONG"),
         "f4": ("float", "FLOAT"), "f8": ("double", "DOUBLE")}

# Indexed by z, y and x.
GREYS = np.random.default_rng(1).integers(0, 100, (5, 3, 6))
WIDTHS = np.diag([0.5, 0.25, 2])
STEPS = np.array([[0, 0.5, 0.25], [-1, 0, 0], [0, 0.5, 2]])
ORIGIN = np.array([3, -2, 0.5])
NO_SHIFT = np.zeros(3)


def numbers(values: Any, separator: str = " ") -> str:
    return separator.join(str(x) for x in np.ravel(values))


class ImageFiles(ProgramTest):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name: str, header: str, data: bytes = b"") -> Path:
        (self.folder / name).write_bytes(header.encode() + data)
        return self.folder / name

    def check(self, path: Path, steps: Any = WIDTHS, origin: Any = NO_SHIFT,
              threshold: float = 49.5, greys: Any = GREYS, accuracy: float = 1e-10) -> None:
        """A moment of the voxels above 49.5 shows their values, order and place."""
        done = run("cutmap", "--json", f"--level-set=@{path} > {threshold}", "--image-degree=0",
                   "--region=neg", "--integrand=100+x+3*y" + ("+7*z" if greys.ndim == 3 else ""))
        if "built without" in done.stderr:
            self.skipTest(done.stderr)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        dim = greys.ndim
        centres = np.argwhere(greys > 49.5)[:, ::-1] @ steps[:dim, :dim] + origin[:dim]
        exact = np.sum(100 + centres @ [1, 3, 7][:dim]) * abs(np.linalg.det(steps[:dim, :dim]))
        self.assertAlmostEqual(json.loads(done.stdout)["results"][0]["integral"] / exact, 1,
                               delta=accuracy)

    def nrrd(self, fields: str, data: bytes = b"", name: str = "a.nrrd") -> Path:
        return self.write(name, f"NRRD0004\ndimension: 3\nsizes: 6 3 5\n{fields}\n\n", data)

    def test_nrrd_has_all_types_orders_and_encodings(self) -> None:
        directions = " ".join(f"({numbers(row, ', ')})" for row in STEPS)
        encodings: dict[str, Any] = {
            "raw": np.ndarray.tobytes, "gzip": lambda a: gzip.compress(a.tobytes()),
            "bz2": lambda a: bz2.compress(a.tobytes()),
            "hex": lambda a: a.tobytes().hex().encode(),
            "ASCII": lambda a: numbers(a).encode()}
        for i, (code, encoding) in enumerate(zip(TYPES, itertools.cycle(encodings))):
            with self.subTest(code):
                fields = (f"type: {TYPES[code][0]}\nendian: {['big', 'little'][i % 2]}\n"
                          f"encoding: {encoding}\nspace directions: {directions}\nnote:=a: b\n"
                          f"space origin: ({numbers(ORIGIN, ',')})")
                data = encodings[encoding](GREYS.astype("><"[i % 2] + code))
                self.check(self.nrrd(fields, data), STEPS, ORIGIN)

    def test_voxels_may_be_in_other_files(self) -> None:
        for k, plane in enumerate(GREYS):
            self.write(f"s{k + 8:02}.raw", "a line\nxyz", plane.astype("u1").tobytes())
        fields = "type: uchar\nencoding: raw\nspacings: 0.5 0.25 2\n"
        listed = "".join(f"\ns{k:02}.raw" for k in range(8, 13))
        for rest in ("line skip: 1\nbyte skip: 3\ndata file: s%02d.raw 8 12 1",
                     "byte skip: -1\ndata file: LIST" + listed):
            self.check(self.nrrd(fields + rest, name="a.nhdr"))
        self.check(self.write("a.mhd", "NDims = 3\r\nDimSize = 6 3 5\r\nHeaderSize = 10\r\n"
                              "ElementSize = 0,5 0,25 2\r\nElementType = MET_UCHAR\r\n"
                              "ElementDataFile = LIST 2D" + listed))
        self.assert_refused([str(self.nrrd(fields + "data file: lost.raw", name="a.nhdr"))],
                            "a.nhdr", "lost.raw")

    def test_meta_image_has_all_types_and_a_matrix(self) -> None:
        lengths = np.linalg.norm(STEPS, axis=1)
        for i, code in enumerate(TYPES):
            data = GREYS.astype("><"[i % 2] + code).tobytes()
            header = (f"ObjectType = Image\nNDims = 3\nBinaryDataByteOrderMSB = {i % 2 == 0}\n"
                      f"CompressedData = {i % 3 == 0}\nOffset = {numbers(ORIGIN)}\n"
                      f"TransformMatrix = {numbers(STEPS / lengths[:, None])}\nDimSize = 6 3 5\n"
                      f"ElementSpacing = {numbers(lengths)}\nElementType = MET_{TYPES[code][1]}\n"
                      "ElementDataFile = LOCAL\n")
            with self.subTest(code):
                path = self.write("a.mha", header, zlib.compress(data) if i % 3 == 0 else data)
                self.check(path, STEPS, ORIGIN)

    def test_nifti_has_its_forms_and_its_scaling(self) -> None:
        turn = np.linalg.qr(STEPS)[0]
        for i, code in enumerate(TYPES):
            name = ["a.nii", "a.nii.gz", "a.hdr", "a.img.gz"][i % 4]
            kind = nibabel.Nifti1Image if "nii" in name else nibabel.Nifti1Pair
            image = kind(GREYS.T.astype(code), None, kind.header_class(endianness="><"[i % 2]),
                         dtype=code)
            rigid = (-1) ** i * WIDTHS @ turn
            image.set_qform(nibabel.affines.from_matvec(rigid.T, ORIGIN), code=int(i % 3 > 0))
            image.set_sform(nibabel.affines.from_matvec(STEPS.T, -ORIGIN), code=int(i % 3 > 1))
            image.header.set_slope_inter(2, -30)
            image.to_filename(self.folder / name)
            place = [(WIDTHS, NO_SHIFT), (rigid, ORIGIN), (STEPS, -ORIGIN)][i % 3]
            with self.subTest(code):
                self.check(self.folder / name, *place, threshold=69, accuracy=1e-6)

    def test_tiff_has_stacks_tiles_and_slices(self) -> None:
        path = self.folder / "a.TIF"
        for i, code in enumerate(TYPES):
            tifffile.imwrite(path, GREYS.astype(code), byteorder="><"[i % 2], bigtiff=i % 4 == 0,
                             compression="zlib" if i % 3 else None, photometric="minisblack",
                             tile=(16, 16) if i % 5 == 0 else None, rowsperstrip=2)
            with self.subTest(code):
                self.check(path, np.eye(3))
        tifffile.imwrite(path, GREYS > 49.5, photometric="minisblack")
        self.check(path, np.eye(3), threshold=0)
        for truncate in (False, True):
            tifffile.imwrite(path, GREYS.astype("u2"), imagej=True, resolution=(2, 4),
                             truncate=truncate,
                             metadata={"spacing": 2, "unit": "um", "axes": "ZYX"})
            self.check(path)
        tifffile.imwrite(path, GREYS.astype("u2"), ome=True, metadata={
            "axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2})
        self.check(path)

        path.unlink()
        for k, plane in enumerate(GREYS):
            tifffile.imwrite(self.folder / f"slice {k + 8}.tiff", plane.astype("u1"))
        self.write("._slice 9.tiff", "what macOS leaves")
        self.check(self.folder, np.eye(3))
        self.check(self.folder / "slice 8.tiff", np.eye(3), greys=GREYS[0])
        (self.folder / "slice 11.tiff").unlink()
        self.assertIn("may be missing", run("cutmap", str(self.folder)).stderr)

    def test_a_file_alone_gives_a_summary(self) -> None:
        mask = np.full(GREYS.shape, 10, "u1")
        mask[:, :, :2] = 200
        path = self.nrrd("type: uchar\nencoding: raw", mask.tobytes())
        text = output("cutmap", str(path), "--spacing=2")
        self.assertIn("6 x 3 x 5 voxels of 2 x 2 x 2\n", text)
        self.assertIn("threshold: 105\n", text)
        rows = dict(row.split()[:2] for row in text.splitlines()[-3:-1])
        self.assert_close([float(rows["volume"]), float(rows["area"])], [240, 248])
        summary = json.loads(output("cutmap", str(path), "--json"))["images"][0]
        self.assertEqual(summary["histogram"], [60] + 14 * [0] + [30])
        self.assertIn("from 10 to 200", run("cutmap", f"--level-set=@{path}>300").stderr)

    def test_faults_are_named(self) -> None:
        data = GREYS.astype("u1").tobytes()
        plain = "type: uchar\nencoding: "
        for fields, content, part in (
                (plain + "raw", data[:-1], "cut short"),
                (plain + "gz", gzip.compress(data)[:-3], "cut short"),
                (plain + "gz", gzip.compress(data)[:-8] + bytes(8), "damaged"),
                (plain + "raw\nkinds: RGB-color domain domain", data, "6 channels"),
                (plain + "raw\nkinds: space space time", data, "5 time steps"),
                (plain + "raw\nspacings: 1 one 1", data, "line 6, spacings"),
                (plain + "txt", b"1 2 300 " * 30, "voxels' type"),
                ("type: short\nencoding: raw", data, "endian")):
            self.assert_refused([str(self.nrrd(fields, content))], "a.nrrd", part)
        self.assert_refused([str(self.write("IM0001", 128 * "\0" + "DICM"))], "dcm2niix")
        self.assert_refused([str(self.write("b.mha", "NDims = 3\nDimSize = 9000 9000 9000\n"
                                            "ElementType = MET_CHAR"))], "past the limit")

        nibabel.Nifti1Image(np.zeros((2, 2, 2, 7), "u1"), None).to_filename(self.folder / "a.nii")
        self.assert_refused([str(self.folder / "a.nii")], "7 time steps")
        path = self.folder / "a.tif"
        tifffile.imwrite(path, np.zeros((5, 5, 3), "u1"))
        if "built without" in run("cutmap", str(path)).stderr:
            return
        self.assert_refused([str(path)], "3 channels")
        tifffile.imwrite(path, np.zeros((2, 5, 5, 5), "u1"), imagej=True, metadata={"axes": "TZYX"})
        self.assert_refused([str(path)], "2 time steps")
        tifffile.imwrite(path, GREYS.astype("u1"))
        path.write_bytes(path.read_bytes()[:-200])
        self.assert_refused([str(path)], "cut short")
