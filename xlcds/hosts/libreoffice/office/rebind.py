"""Calc's .xlsx importer does not know an extension's names, so xlcds formulas are entered again after loading."""

from __future__ import annotations

import contextlib
from collections.abc import Container, Iterator
from typing import Any

from .formulas import bind, find_calls
from .sheets import array_around, formulas_of


def rebind(document: Any, names: Container[str]) -> None:
    """Bind and recalculate a document that uses any of `names`. Any other document is left alone."""
    was_modified, was_automatic = document.isModified(), document.isAutomaticCalculationEnabled()
    written = [(sheet, [cell for cell in formulas_of(sheet) if _uses(cell[2], names)]) for sheet in document.Sheets]
    scopes = [document.NamedRanges, *(sheet.NamedRanges for sheet in document.Sheets)]
    defined = [name for scope in scopes for name in scope if _uses(name.Content, names)]
    if not defined and not any(cells for _, cells in written):
        return
    document.enableAutomaticCalculation(False)
    try:
        with _editable(document):
            for name in defined:
                name.Content = bind(name.Content, names)
            for sheet, cells in written:
                with _unprotected(sheet):
                    _enter_again(sheet, cells, names)
    finally:
        document.enableAutomaticCalculation(was_automatic)
    document.calculateAll()
    if document.isModified() != was_modified:
        document.setModified(was_modified)


def _uses(formula: str, names: Container[str]) -> bool:
    return "_" in formula and bool(find_calls(formula, names))


def _enter_again(sheet: Any, cells: list[tuple[int, int, str]], names: Container[str]) -> None:
    for column, row, text in cells:
        cell = sheet.getCellByPosition(column, row)
        if not text.startswith("{"):
            cell.Formula = bind(text, names)
            continue
        block = array_around(cell)
        if (block.RangeAddress.StartColumn, block.RangeAddress.StartRow) == (column, row):
            block.ArrayFormula = bind(text[1:-1], names)


@contextlib.contextmanager
def _editable(document: Any) -> Iterator[None]:
    """Lets a read-only document, such as an attachment, change in memory. Binding is not a step to undo."""
    could_change, could_undo = document.IsChangeReadOnlyEnabled, document.IsUndoEnabled
    document.IsChangeReadOnlyEnabled, document.IsUndoEnabled = True, False
    try:
        yield
    finally:
        document.IsChangeReadOnlyEnabled, document.IsUndoEnabled = could_change, could_undo


@contextlib.contextmanager
def _unprotected(sheet: Any) -> Iterator[None]:
    """Lifts a protection that has no password. Under a password the formulas stay unbound, and show an error."""
    was_protected = sheet.isProtected()
    if was_protected:
        with contextlib.suppress(Exception):
            sheet.unprotect("")
    try:
        yield
    finally:
        if was_protected and not sheet.isProtected():
            sheet.protect("")
