"""A file's bytes, out of gzip or zip, within the limit on size."""

import codecs
import gzip
import io
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO

from simulator.errors import AmbiguousInput, InputError, LimitError

MOST_BYTES = 150_000_000  # packed or unpacked
_SMALL_BYTES = 5_000_000
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")
ENDINGS = (*TABLE_ENDINGS, ".gz", ".zip")
# What a damaged or cut archive raises.
UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
USUAL_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

# The bytes with which each format starts.
PARQUET = b"PAR1\x15"
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_ZIP_ENTRY = b"PK\x01\x02"
_ENCRYPTED = 1  # among a zip entry's flags
_WORKBOOK_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
_MOST_MEMBERS = 2_000
_OTHER_FORMATS = {
    (b"%PDF",): "a PDF document",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): "one of R's own files",
    (b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd"): "packed, but not with gzip or zip",
    (_GZIP,): "packed twice",
    (b"<!doctype html", b"<!DOCTYPE html", b"<!DOCTYPE HTML", b"<html", b"<HTML", b"<table"): "a web page",
    (b"<?xml",): "XML",
    (b'{"', b"{\n", b"{\r", b"[{", b"[\n", b"[\r"): "JSON",
}


def check_size(size: int, verb: str = "is larger than") -> None:
    if size > MOST_BYTES:
        raise LimitError(f"The file {verb} {MOST_BYTES // 1_000_000} MB. Download fewer places or a shorter period.")


def read_file(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return _read_bounded(file, "is larger than")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _read_bounded(file: IO[bytes] | gzip.GzipFile, verb: str = "unpacks to more than") -> bytes:
    content = io.BytesIO()
    while piece := file.read(1 << 20):
        content.write(piece)
        check_size(content.tell(), verb)
    return content.getvalue()


def may_be_large(path: Path) -> bool:
    """Whether the file is large, or is packed and so could unpack to much."""
    with suppress(OSError), path.open("rb") as file:
        return path.stat().st_size > _SMALL_BYTES or file.read(8).startswith((_GZIP, _ZIP, PARQUET))
    return False


def is_workbook(data: bytes) -> bool:
    """Whether what `unpack` gave is a workbook, and not text."""
    return data.startswith((_ZIP, _XLS))


def unpack(data: bytes, filename: str, member: str | None) -> tuple[bytes, list[str]]:
    """The text or the workbook that the data are or hold, and notes."""
    notes: list[str] = []
    try:
        if data.startswith(_GZIP):
            data = _read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)))
        elif data.startswith(_ZIP):
            data, notes = _unzip(data, member)
    except InputError:
        raise
    except UNPACKING_ERRORS:
        raise InputError("The file is damaged or cut short. Download or save it again.") from None
    if what := _other_format(data):
        raise InputError(f"{filename or 'This'} is {what}, not a table. Use CSV, TSV, TXT, XLSX, XLS, ODS or Parquet.")
    return data, notes


def _other_format(data: bytes) -> str | None:
    """What the data are, if their first bytes show that they are no table."""
    if data[257:262] == b"ustar":
        return "a tar archive"
    start = data[:200].removeprefix(codecs.BOM_UTF8).lstrip()
    return next((what for marks, what in _OTHER_FORMATS.items() if start.startswith(marks)), None)


def _unzip(data: bytes, member: str | None) -> tuple[bytes, list[str]]:
    if data.count(_ZIP_ENTRY) > 10 * _MOST_MEMBERS:  # before each becomes an object
        raise LimitError(f"The archive holds more than {_MOST_MEMBERS:,} files. Unpack it, and choose one.")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOK_PARTS & {name.lower().replace("\\", "/") for name in archive.namelist()}:
            return data, []
        files = [name for name in dict.fromkeys(archive.namelist()) if _is_visible_file(name)]
        entry = archive.getinfo(_choose_member(files, member))
        check_size(entry.file_size, "unpacks to more than")
        if entry.flag_bits & _ENCRYPTED or entry.compress_type not in USUAL_COMPRESSIONS:
            raise InputError("The archive has a password or an unusual compression. Unpack it, and choose the table.")
        notes = [f"Read {entry.filename!r} from the archive."] if len(files) > 1 else []
        return _read_bounded(archive.open(entry)), notes


def _is_visible_file(name: str) -> bool:
    return not name.endswith("/") and not PurePosixPath(name).name.startswith(".")


def _is_named_like_table(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in TABLE_ENDINGS and not path.name.startswith(("readme", "licen"))


def _choose_member(files: list[str], member: str | None) -> str:
    if member is not None and member in files:
        return member
    tables = list(filter(_is_named_like_table, files)) or files
    if not tables:
        raise InputError("The archive is empty.")
    if len(tables) > 1:
        cause = "The archive holds several files. Which one is the table?"
        raise AmbiguousInput(cause, "member", {name: name for name in tables[:_MOST_MEMBERS]})
    return tables[0]
