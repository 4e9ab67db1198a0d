"""Open a file, undo its compression, and find the wanted member of a tar archive."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

from . import limits
from .harwell_boeing import SUFFIX
from .request import Request

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
#: The extensions of the formats that hold only arrays. A .txt file may as well hold prose.
_ARRAY_SUFFIX = rf"\.(mtx|mm|mat|np[yz]|[ct]sv|dat)|{SUFFIX}"

#: Of Octave's text, only a single dense matrix is a table.
_OCTAVE_TEXT = rb"# Created by Octave(?s:.*# type: (?!matrix)|(.*?# type: ){2})"

# Formats that are not read: how each begins, its name, and the way out.
_FOREIGN = (
    (rb"\x89HDF|CDF[\1\2\5]", "an HDF5 or netCDF file", "save it as .npy, or as .mat with -v7"),
    (rb"MATLAB 7\.3", "MATLAB's version 7.3", "save it again with '-v7'"),
    (rb"PAR1\x15", "a Parquet file", "save it as CSV"),
    (rb"(ARROW|FEA)1\0", "an Arrow or Feather file", "save it as CSV"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", "save it as CSV"),
    (rb"RD[ABX]\d\n|[ABX]\n\0\0\0", "an R data file (RDS or RData)", "use write.csv or writeMM"),
    (rb"\x80[\2-\5]", "a Python pickle, and pickles are never loaded", "use numpy.save"),
    (rb"Octave-1-[LB]|" + _OCTAVE_TEXT, "a format of Octave's own", "save it again with '-v7'"),
    (rb"\0\x12\x7b[\x4e\x50]", "a PETSc binary file", "save it as Matrix Market"),
    (rb"<stata_dta>|\$FL[23]|SQLite format", "a Stata, SPSS or SQLite file", "save it as CSV"),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", "unpack it"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x1f\x9d|\x04\x22M\x18", "a 7z, RAR, LZ4 or .Z file", "unpack it"),
    (rb"%PDF-", "a PDF document", "save the table as CSV"),
    (rb"(?i)\s*<(!doctype|html|\?xml)", "an HTML or XML page", "download the file itself"),
    (rb'\s*(\{\s*"|\[\s*(\[|\{\s*"))', "JSON or a printed list", "save it as CSV or .npy"),
)


def peek(stream: IO[bytes]) -> bytes:
    """Return the beginning of a stream, and rewind it."""
    stream.seek(0)
    start = stream.read(2**14)
    stream.seek(0)
    return start


def unpacked(stream: IO[bytes], name: str, request: Request) -> tuple[IO[bytes], str]:
    """Return the contents of the file called `name`, and the extension that they go by."""
    if not stream.seekable():
        pipe = stream
        stream = io.BytesIO()
        while stream.write(pipe.read(2**20)):
            limits.check_bytes(stream.tell())
    for magic, opener in _OPENERS.items():
        if re.match(magic, peek(stream)):
            with opener(stream) as packed:
                while packed.read(2**20):  # measure before keeping anything
                    limits.check_bytes(packed.tell())
                packed.seek(0)
                stream = io.BytesIO(packed.read())
    if peek(stream)[257:262] == b"ustar":
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            member = _member(archive, request)
            limits.check_bytes(member.size)
            file = archive.extractfile(member)
            assert file is not None
            stream, name = io.BytesIO(file.read()), member.name
    return stream, PurePosixPath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def _member(archive: tarfile.TarFile, request: Request) -> tarfile.TarInfo:
    """Choose a file. In the collection's archives NAME/NAME.mtx is A, and NAME/NAME_b.mtx is b."""
    files = {PurePosixPath(member.name): member for member in archive if member.isfile()}
    visible = [path for path in files if not path.name.startswith(".")]
    arrays = [path for path in visible if re.fullmatch(_ARRAY_SUFFIX, path.suffix.lower())]
    notes = {"readme", "notes", "license", "licence", *(path.stem.lower() for path in arrays)}
    arrays += [p for p in visible if p.suffix.lower() == ".txt" and p.stem.lower() not in notes]
    parts = [
        "A" if p.stem == p.parent.name else p.stem.removeprefix(f"{p.parent.name}_") for p in arrays
    ]
    names = {n if parts.count(n) == 1 else str(p): p for n, p in zip(parts, arrays, strict=True)}
    asked = [p for p in visible if request.variable in (str(p), p.name)]
    asked += [p for p in arrays if request.variable == p.stem]
    # The shapes are unknown, so only the name can decide.
    path = asked[0] if len(asked) == 1 else names[request.choose(dict.fromkeys(names, ()))]
    request.notes[:] = [f"took the member {files[path].name!r}"]
    request.variable = None  # it has been used, and does not apply within the member
    return files[path]


def refuse_foreign(start: bytes) -> None:
    """Raise, naming the format, if a file begins like one that is not read."""
    for magic, name, remedy in _FOREIGN:
        if re.match(magic, start):
            raise ValueError(f"this is {name}, which is not read; {remedy}")
