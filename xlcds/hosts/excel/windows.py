"""The few things that installing needs from Windows. Its modules are imported on use, so this loads anywhere."""

import ctypes
import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from xlcds.errors import XlcdsError

_LONGEST_PATH = 32_768


def is_windows() -> bool:
    return sys.platform == "win32"


def read_key(key: str, *, machine: bool = False) -> dict[str, Any]:
    """The values of one of the user's registry keys, or of the machine's, by lower-case name. Empty if it is absent."""
    winreg = import_module("winreg")
    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE if machine else winreg.HKEY_CURRENT_USER, key) as opened:
            entries = [winreg.EnumValue(opened, index) for index in range(winreg.QueryInfoKey(opened)[1])]
    except OSError:
        return {}
    return {name.lower(): value for name, value, _ in entries}


def write_key(key: str, values: Mapping[str, str]) -> None:
    winreg = import_module("winreg")
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
        for name, value in values.items():
            winreg.SetValueEx(opened, name, 0, winreg.REG_SZ, value)


def delete_key(key: str) -> None:
    winreg = import_module("winreg")
    winreg.DeleteKey(winreg.HKEY_CURRENT_USER, key)


def ansi_path(path: Path) -> str:
    """A spelling of an existing path in the system's code page, which is all that VBA and the xlwings DLL pass on."""
    # The DLL also expands $(...) in its command.
    for spelling in (str(path), _short_path(path)):
        if spelling and "$(" not in spelling and spelling.encode("mbcs", "replace").decode("mbcs") == spelling:
            return spelling
    raise XlcdsError(
        f"Excel cannot use the path {path}: it has characters outside this system's code page, and no short name. "
        r"Install xlcds in a folder with a plain name, such as C:\xlcds."
    )


def _short_path(path: Path) -> str:
    short = ctypes.create_unicode_buffer(_LONGEST_PATH)
    import_module("ctypes").windll.kernel32.GetShortPathNameW(str(path), short, len(short))
    return short.value


def greet_server(dll: Path, command: str) -> str:
    """Start the COM server as Excel does, and return the xlcds version that it reports. Raises `XlcdsError` if not."""
    pythoncom, client = import_module("pythoncom"), import_module("win32com.client.dynamic")
    activate = import_module("ctypes").WinDLL(str(dll)).XLPyDLLActivateAuto
    variant = (ctypes.c_uint64 * 3)()  # A VARIANT holds its value in the second eight bytes.
    try:
        if activate(variant, command.encode("mbcs"), 1) != 0:
            raise XlcdsError(ctypes.wstring_at(variant[1]))
        server = client.DumbDispatch(pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch))
        server._FlagAsMethod("CallUDF")
        return str(server.CallUDF("xlcds.hosts.excel.gateway", "greet", [0]))
    except pythoncom.com_error as error:
        raise XlcdsError(str(error.excepinfo[2] if error.excepinfo else error.strerror)) from error
    finally:
        activate(variant, command.encode("mbcs"), -1)
