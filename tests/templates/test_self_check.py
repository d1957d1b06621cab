import pytest

from xlcds.hosts.embedded import recalculate
from xlcds.templates import self_check


@pytest.fixture
def path(tmp_path):
    self_check.build(tmp_path / "self_check.xlsx")
    return tmp_path / "self_check.xlsx"


def test_every_check_passes_and_no_cell_shows_an_error(path):
    result = recalculate(path, None)
    assert result.rows("Self-check", "C7:C14") == [["ok"]] * 8
    assert result.value("Self-check", self_check.VERDICT_CELL) == self_check.PASSED
    assert not result.failures
