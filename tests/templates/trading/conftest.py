import openpyxl
import pytest
from openpyxl.utils import range_boundaries

from xlcds.hosts.embedded import recalculate
from xlcds.templates.catalogue import write_draft


class Desk:
    """A template as its user has it: inputs are typed and results read by name, and no formula is touched."""

    def __init__(self, template, folder):
        self.path = folder / f"{template}.xlsx"
        write_draft(template, self.path)
        # openpyxl saves each array at its fixed size, which is the hard case: nothing can spill further.
        self.book = openpyxl.load_workbook(self.path)

    def _place(self, name):
        ((sheet, address),) = self.book.defined_names[name].destinations
        return sheet, address.replace("$", "")

    def cells(self, name):
        sheet, address = self._place(name)
        left, top, right, bottom = range_boundaries(address)
        return list(self.book[sheet].iter_rows(top, bottom, left, right))

    def type(self, **inputs):
        for name, value in inputs.items():
            self.write(name, 0, [value])
        return self

    def write(self, name, row, values):
        """Type across a row of a named range; -1 is its last row."""
        for cell, value in zip(self.cells(name)[row], values, strict=False):
            assert cell.data_type != "f"
            cell.value = value
        return self

    def save(self):
        self.book.save(self.path)
        return self.path

    def calculate(self):
        self.outcome = recalculate(self.save(), None)
        assert not self.outcome.notes
        return self

    def rows(self, name):
        """The rows of a named range that hold something."""
        return [row for row in self.outcome.rows(*self._place(name)) if any(cell not in (None, "") for cell in row)]

    def __getitem__(self, name):
        return self.outcome.value(*self._place(name))

    def status(self, sheet):
        return self.outcome.value(sheet, "B3")


@pytest.fixture
def desk(tmp_path):
    return lambda template: Desk(template, tmp_path)
