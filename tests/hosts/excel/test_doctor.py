"""The doctor and the installer, on a made-up Windows. test_wine.py runs them on a real registry."""

import shutil
import sys
from pathlib import Path

import pytest
from pyopenvba import ExcelFile
from typer.testing import CliRunner

from xlcds.cli import build_app
from xlcds.errors import XlcdsError
from xlcds.hosts.excel import installation, windows
from xlcds.hosts.excel.doctor import diagnose
from xlcds.hosts.excel.installation import SETTINGS_KEY, addin_path, dll_name

OFFICE = r"Software\Microsoft\Office\16.0"
POLICY = r"Software\Policies\Microsoft\Office\16.0"
LAYERS = r"Software\Microsoft\Windows NT\CurrentVersion\AppCompatFlags\Layers"


@pytest.fixture
def registry(addin, tmp_path, monkeypatch):
    """The registry of a sound installation."""
    keys = {
        SETTINGS_KEY: {"python": sys.executable, "dll_folder": str(tmp_path)},
        r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe": {"path": "C:"},
    }
    for name in ("APPDATA", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(windows, "is_windows", lambda: True)
    monkeypatch.setattr(windows, "read_key", lambda key, machine=False: keys.get(key, {}))
    monkeypatch.setattr(windows, "greet_server", lambda dll, command: "1.0.0")
    addin_path().parent.mkdir(parents=True)
    shutil.copy(addin, addin_path())
    for bits in (32, 64):
        (tmp_path / dll_name(bits)).touch()
    return keys


def first_problem():
    return next((finding.problem for finding in diagnose() if finding.problem), None)


def test_a_sound_installation_has_no_problem(registry):
    assert first_problem() is None
    assert CliRunner().invoke(build_app(), ["addin", "doctor"]).exit_code == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({SETTINGS_KEY: {}}, "No Python is recorded"),
        ({SETTINGS_KEY: {"python": "gone.exe"}}, "gone.exe, is gone"),
        ({SETTINGS_KEY: {"python": __file__}}, "not this Python"),
        ({SETTINGS_KEY: {"python": sys.executable, "dll_folder": "nowhere"}}, dll_name(32)),
        ({LAYERS: {sys.executable.lower(): "~ RUNASADMIN"}}, "run as administrator"),
        ({rf"{OFFICE}\Excel\Options": {"open1": r'"D:\xlcds.xlam"'}}, "also loads"),
        ({rf"{POLICY}\Common": {"vbaoff": 1}}, "VBA is turned off"),
        ({rf"{OFFICE}\Excel\Security": {"disablealladdins": 1}}, "All add-ins are disabled"),
        ({rf"{POLICY}\Excel\Security": {"requireaddinsig": 1}}, "only signed add-ins"),
        (
            {
                rf"{OFFICE}\Excel\Security": {"vbawarnings": 4},
                rf"{POLICY}\Excel\Security\Trusted Locations": {"alllocationsdisabled": 1},
            },
            "trusted locations are both off",
        ),
        ({rf"{OFFICE}\Excel\Resiliency\DisabledItems": {"1": r"c:\XLCDS.xlam".encode("utf-16-le")}}, "Disabled Items"),
    ],
)
def test_a_harmful_setting_is_named(registry, keys, words):
    registry.update(keys)
    assert words in first_problem()


def age(path):
    with ExcelFile(path) as book:
        book.set_module("xlcds_server", book.get_module("xlcds_server").replace(dll_name(64), "xlwings64-0.1.dll"))
        book.save()


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (Path.unlink, "is missing"),
        (lambda path: path.write_text("cut short"), "cannot be read"),
        (age, "another version"),
        (lambda path: Path(f"{path}:Zone.Identifier").touch(), "Unblock"),
        (
            lambda path: (path.parents[3] / "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True),
            "Store",
        ),
    ],
)
def test_a_harmful_file_is_named(registry, harm, words):
    harm(addin_path())
    assert words in first_problem()


def test_a_server_that_does_not_start_is_reported_in_its_own_words(registry, monkeypatch):
    def fail(dll, command):
        raise XlcdsError("No module named 'win32api'")

    monkeypatch.setattr(windows, "greet_server", fail)
    assert "No module named 'win32api'" in first_problem()


def test_the_microsoft_stores_python_is_refused(registry, monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12")
    with pytest.raises(XlcdsError, match=r"python\.org"):
        installation.install([], None)


def test_other_systems_are_sent_to_libreoffice(monkeypatch):
    monkeypatch.setattr(windows, "is_windows", lambda: False)
    assert "xlcds libreoffice install" in first_problem()
    with pytest.raises(XlcdsError, match="xlcds libreoffice install"):
        installation.install([], None)
