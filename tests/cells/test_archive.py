import io
import zipfile

import pytest

from xlcds import XlcdsError
from xlcds.cells import archive
from xlcds.cells.archive import check_archive

COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504)


def packed(parts, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return stream.getvalue()


SOUND = packed({"xl/workbook.xml": "<workbook/>"}, zipfile.ZIP_STORED)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"Tenor,Spread\n", "is not a workbook"),
        (SOUND[:-30], "damaged or was cut short"),
        (SOUND.replace(b"<workbook/>", b"<workbo0k/>"), "fails its checksum"),
        (packed({"xl/workbook.xml": "<workbook/>"}, zipfile.ZIP_BZIP2), "method that workbooks do not use"),
        (COMPOUND_FILE, "Excel 97-2003"),
        (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "is encrypted"),
        (packed({"META-INF/manifest.xml": "<manifest:encryption-data/>"}), "is encrypted"),
    ],
    ids=["empty", "text", "cut", "altered", "bzip2", "xls", "password", "ods password"],
)
def test_a_file_that_cannot_be_read_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    path = tmp_path / "book.xlsx"
    path.write_bytes(content)
    with pytest.raises(XlcdsError, match=f"book.xlsx.*{cause}"):
        check_archive(path)


@pytest.mark.parametrize(("name", "cause"), [("absent.xlsx", "does not exist"), (".", "is not a file")])
def test_a_path_with_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(XlcdsError, match=cause):
        check_archive(tmp_path / name)


def test_the_unpacked_size_is_limited_however_small_the_file(tmp_path, monkeypatch):
    path = tmp_path / "book.xlsx"
    path.write_bytes(packed({"xl/workbook.xml": bytes(2 * archive.MEGABYTE)}))
    check_archive(path)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", archive.MEGABYTE)
    with pytest.raises(XlcdsError, match="unpacks to 2 MB; the limit is 1 MB"):
        check_archive(path)
