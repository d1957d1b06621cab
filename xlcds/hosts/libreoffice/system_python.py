"""A Linux distribution's LibreOffice embeds the system's Python, but takes its home from the PATH's first `python3`.

Started from a shell with another Python in front, it cannot import `uno`, and with any Python add-in installed it then
opens no spreadsheet at all. That fails before the extension's code runs, so it can only be helped from outside.
"""

import os
import shutil
from pathlib import Path

PATH_FILE = "xlcds-libreoffice.pth"


def uno_folder() -> Path | None:
    """Where the system's Python has `uno`. None if LibreOffice brings its own Python, as on macOS."""
    return next((found.parent for found in Path("/usr").glob("lib*/python3*/*-packages/uno.py")), None)


def another_python_comes_first() -> bool:
    """Whether a LibreOffice that is started from this shell would take the wrong home."""
    first = shutil.which("python3")
    return bool(first and uno_folder()) and os.path.realpath(Path(str(first)).parent) != "/usr/bin"


def lend_uno(site_packages: Path) -> None:
    """Let LibreOffice find `uno` through this virtual environment. For any other program the file does nothing."""
    folder = uno_folder()
    if folder is not None:
        inside_office = "os.path.realpath('/proc/self/exe').endswith('/soffice.bin')"
        line = f"import os, sys; {inside_office} and sys.path.append({str(folder)!a})\n"
        (site_packages / PATH_FILE).write_text(line, encoding="ascii")
