"""A quick check that a file is a zip workbook (.xlsx, .xlsm, .xlsb, .ods) that is safe to hand to a reader."""

import os
import zipfile
import zlib
from pathlib import Path

from xlcds.errors import XlcdsError

MEGABYTE = 1 << 20
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_PARTS = 10_000

# Excel 97-2003 workbooks and password-protected ones are both compound files.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_ENCRYPTED_FLAG = 0x1
_OPEN_DOCUMENT_MANIFEST = "META-INF/manifest.xml"


def check_archive(path: str | os.PathLike[str]) -> None:
    """Raise `XlcdsError` if the workbook is missing, damaged, encrypted or too large, packed or unpacked."""
    file = Path(path)
    _check_file(file)
    try:
        with zipfile.ZipFile(file) as archive:
            _check_directory(file, archive.infolist())
            _check_content(file, archive)
    except XlcdsError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        raise XlcdsError(
            f"{file} is damaged or was cut short ({error}). Get a new copy, or open it in Excel and save it again."
        ) from error


def _check_file(file: Path) -> None:
    if not file.is_file():
        cause = "is not a file" if file.exists() else "does not exist"
        raise XlcdsError(f"{file} {cause}. Give the path of a workbook.")
    size = file.stat().st_size
    if size == 0:
        raise XlcdsError(f"{file} is empty. Save the workbook again.")
    _check_size(file, "has", size, MAX_FILE_BYTES)
    with file.open("rb") as stream:
        start = stream.read(len(_COMPOUND_FILE))
    if start == _COMPOUND_FILE:
        if _ENCRYPTED_STREAM in file.read_bytes():
            raise _encrypted(file)
        raise XlcdsError(f"{file} is in the Excel 97-2003 format. Save it as .xlsx.")
    if not start.startswith(b"PK"):
        raise XlcdsError(f"{file} is not a workbook, whatever its name says. Open it in Excel and save it as .xlsx.")


def _check_directory(file: Path, parts: list[zipfile.ZipInfo]) -> None:
    if len(parts) > MAX_PARTS:
        raise XlcdsError(f"{file} has {len(parts):,} parts; the limit is {MAX_PARTS:,}. Split the workbook.")
    _check_size(file, "unpacks to", sum(part.file_size for part in parts), MAX_UNPACKED_BYTES)
    if any(part.flag_bits & _ENCRYPTED_FLAG for part in parts):
        raise _encrypted(file)
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise zipfile.BadZipFile("it is packed by a method that workbooks do not use")
    if len({part.filename for part in parts}) < len(parts):
        raise zipfile.BadZipFile("two parts have one name")


def _check_content(file: Path, archive: zipfile.ZipFile) -> None:
    # Reading stops at a part's declared size, so a part that understates it fails its checksum.
    if (part := archive.testzip()) is not None:
        raise zipfile.BadZipFile(f"{part} fails its checksum")
    if _OPEN_DOCUMENT_MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_OPEN_DOCUMENT_MANIFEST):
        raise _encrypted(file)


def _check_size(file: Path, verb: str, size: int, limit: int) -> None:
    if size > limit:
        raise XlcdsError(
            f"{file} {verb} {size / MEGABYTE:,.0f} MB; the limit is {limit // MEGABYTE} MB. "
            "Copy the sheets that you need into a new workbook."
        )


def _encrypted(file: Path) -> XlcdsError:
    return XlcdsError(f"{file} is encrypted. Save a copy without the password or sensitivity label.")
