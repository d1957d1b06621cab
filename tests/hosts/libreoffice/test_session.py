"""A running LibreOffice, used as a person uses it."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import xlsxwriter

from tests.hosts.calc import TIMEOUT_SECONDS
from tests.hosts.programs import require
from xlcds.functions import all_functions

pytestmark = pytest.mark.xdist_group("libreoffice")

SYSTEM_PYTHON = Path("/usr/bin/python3")


@pytest.fixture(scope="module")
def seen(calc, tmp_path_factory):
    has_uno = SYSTEM_PYTHON.exists() and subprocess.run([SYSTEM_PYTHON, "-I", "-c", "import uno"]).returncode == 0
    require(has_uno, "python3-uno")
    path, pipe = tmp_path_factory.mktemp("session") / "attachment.xlsx", f"xlcds{os.getpid()}"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_formula("A1", '=RATE_DISCOUNT(RATE_CURVE("years",0.05),0)')
    with calc.started(f"--accept=pipe,name={pipe};urp;") as office:
        command = [SYSTEM_PYTHON, "-I", Path(__file__).with_name("user_session.py"), pipe, path.as_uri()]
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
