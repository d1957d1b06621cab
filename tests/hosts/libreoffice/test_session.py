"""A running LibreOffice, used as a person uses it."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import xlsxwriter

from tests.hosts.calc import TIMEOUT_SECONDS, read_values
from tests.hosts.programs import require
from xlcds.functions import all_functions
from xlcds.hosts.libreoffice.system_python import lend_uno

pytestmark = pytest.mark.xdist_group("libreoffice")

SYSTEM_PYTHON = Path("/usr/bin/python3")


@pytest.fixture(scope="module")
def attachment(tmp_path_factory):
    has_uno = SYSTEM_PYTHON.exists() and subprocess.run([SYSTEM_PYTHON, "-I", "-c", "import uno"]).returncode == 0
    require(has_uno, "python3-uno")
    path = tmp_path_factory.mktemp("session") / "attachment.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_formula("A1", '=RATE_DISCOUNT(RATE_CURVE("years",0.05),0)')
    return path


@pytest.fixture(scope="module")
def seen(calc, attachment):
    pipe = f"xlcds{os.getpid()}"
    with calc.started(f"--accept=pipe,name={pipe};urp;") as office:
        command = [SYSTEM_PYTHON, "-I", Path(__file__).with_name("user_session.py"), pipe, attachment.as_uri()]
        session = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
        assert session.returncode == 0, session.stderr
        office.wait(TIMEOUT_SECONDS)
    return json.loads(session.stdout)


def test_the_function_wizard_has_the_names_and_help_of_the_registry(seen):
    for function in all_functions():
        arguments = [[parameter.name, parameter.help, parameter.optional] for parameter in function.parameters]
        assert seen["help"][function.name] == [function.help, arguments]


def test_a_typed_formula_fails_while_its_input_is_blank_and_only_then(seen):
    assert seen["typed"] == ["1", "#VALUE!", "1"]


def test_a_read_only_workbook_calculates_and_does_not_count_as_changed(seen):
    assert seen["read_only"] == ["1", False]


def test_it_works_when_started_from_the_activated_environment_that_installed_it(
    calc, attachment, tmp_path, monkeypatch
):
    subprocess.run([SYSTEM_PYTHON, "-m", "venv", "--without-pip", tmp_path], check=True)
    lend_uno(next(tmp_path.glob("lib/*/site-packages")))
    monkeypatch.setattr(calc, "first_on_path", tmp_path / "bin")
    assert read_values(calc.recalculate(attachment))["Sheet1"]["A1"] == 1
    assert subprocess.run([tmp_path / "bin/python", "-c", "import uno"], capture_output=True).returncode != 0
