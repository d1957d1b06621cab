"""Tells a blank cell from a zero. Calc hands an add-in 0 for both, so the answer has to come from the document."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from .formulas import Call, find_calls, literal
from .sheets import could_be, formulas_of, referred_cells

_LONGEST_GAP_SECONDS = 0.1


class Doubt(NamedTuple):
    """A written call whose argument is a blank cell, or (`blank` is empty) an expression that may lead to one."""

    sheet: Any
    call: Call
    blank: str


class BlankFinder:
    """Searches a document for the calls in which a zero may have been a blank."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str, int], list[Doubt]] = {}
        self._search_seconds = 0.0
        self._last_call_ended = 0.0

    def call_starts(self) -> None:
        """Forget the last search, unless this call follows so closely that it is part of the same recalculation."""
        if time.monotonic() - self._last_call_ended > min(self._search_seconds / 10, _LONGEST_GAP_SECONDS):
            self._found.clear()
            self._search_seconds = 0.0

    def call_ends(self) -> None:
        self._last_call_ended = time.monotonic()

    def doubt(self, document: Any, name: str, arguments: Sequence[Any], position: int, *, strict: bool) -> Doubt | None:
        """Why the zero at `position` may be a blank, if it may. Only `strict` doubts the result of an expression."""
        key = (document.RuntimeUID, name, position)
        if key not in self._found:
            started = time.monotonic()
            self._found[key] = _search(document, name, position, strict)
            self._search_seconds += time.monotonic() - started
        for doubt in self._found[key]:
            if could_be(document, doubt.sheet, doubt.call, arguments, read_formulas=False):
                return doubt
        return None


def _search(document: Any, name: str, position: int, strict: bool) -> list[Doubt]:
    doubts = []
    for sheet in document.Sheets:
        texts = {text for _, _, text in formulas_of(sheet) if name in text.upper()}
        for call in sorted({call for text in texts for call in find_calls(text, {name})}):
            if position >= len(call.arguments) or literal(call.arguments[position]) is not None:
                continue
            cells = referred_cells(document, sheet, call.arguments[position])
            if cells is None:
                doubts += [Doubt(sheet, call, "")] if strict else []
            elif cells.Rows.Count == cells.Columns.Count == 1 and cells.getFormulaArray() == (("",),):
                doubts.append(Doubt(sheet, call, cells.AbsoluteName.replace("$", "")))
    return sorted(doubts, key=lambda doubt: not doubt.blank)
