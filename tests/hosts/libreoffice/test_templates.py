"""The shipped workbooks in a real, headless LibreOffice."""

import pytest

from tests.hosts.calc import Calc, read_values
from xlcds.hosts.libreoffice import remove
from xlcds.templates import TEMPLATES, self_check, write_template

pytestmark = pytest.mark.xdist_group("libreoffice")


def is_same(found, stored):
    if isinstance(stored, bool):
        return found == stored  # An add-in's TRUE is 1 in Calc.
    # Calc saves fifteen digits, of its inputs too, and a difference of two prices magnifies the last.
    # An add-in's TRUE is 1 there.
    return found == (pytest.approx(float(stored), rel=1e-9, abs=1e-9) if isinstance(stored, float | int) else stored)


@pytest.mark.parametrize("name", TEMPLATES)
def test_template_recalculates_to_its_stored_values(calc, name, tmp_path):
    path = write_template(name, tmp_path)
    stored, found = read_values(path), read_values(calc.recalculate(path))
    assert list(found) == list(stored)
    for sheet, cells in stored.items():
        differences = {
            address: (found[sheet].get(address), cells.get(address))
            for address in found[sheet].keys() | cells.keys()
            if not is_same(found[sheet].get(address), cells.get(address))
        }
        assert differences == {}, sheet


def test_self_check_is_green_with_the_extension_and_red_once_it_is_removed(calc, tmp_path):
    path = write_template("self_check", tmp_path)
    assert read_values(calc.recalculate(path))["Self-check"][self_check.VERDICT_CELL] == self_check.PASSED
    bare = Calc(tmp_path / "profile")
    assert remove(profile=bare.profile)
    assert not remove(profile=bare.profile)
    assert read_values(bare.recalculate(path))["Self-check"][self_check.VERDICT_CELL] == self_check.FAILED
