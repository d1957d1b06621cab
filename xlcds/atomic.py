"""Writing a file so that a reader sees the old one or the new one, never a part of either."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlcds.errors import XlcdsError


@contextmanager
def atomic_path(target: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which replaces `target` when the block ends and is removed if the block fails.

    It has the target's suffix, by which file libraries choose a format. A link is followed, and a file that is
    replaced keeps its permissions.
    """
    path = Path(os.path.realpath(target))
    check_writable(target)
    temporary = path.with_name(f".xlcds-{secrets.token_hex(6)}{Path(target).suffix}")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise XlcdsError(f"Cannot write {target}: {error.strerror}. Choose another folder.") from error
    try:
        yield temporary
        _replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(target: str | os.PathLike[str]) -> None:
    """Refuse a target that plainly cannot be written, so that a caller can say so before long work."""
    path = Path(os.path.realpath(target))
    if not path.parent.is_dir():
        raise XlcdsError(f"Cannot write {target}: the folder {path.parent} does not exist. Create it first.")
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise XlcdsError(f"Cannot write {target}: it is {kind}. Give the name of a file.")
    if path.exists() and not os.access(path, os.W_OK):
        raise XlcdsError(f"Cannot write {target}: it is read-only. Give another name.")


def _replace(temporary: Path, path: Path) -> None:
    # Without the flush to disk, a power cut can leave the new name on an empty file.
    with temporary.open("rb+") as written:
        os.fsync(written.fileno())
    if path.exists():
        shutil.copymode(path, temporary)
    try:
        temporary.replace(path)
    except PermissionError as error:
        raise XlcdsError(f"Cannot replace {path}: {error.strerror}. If it is open in Excel, close it.") from error
