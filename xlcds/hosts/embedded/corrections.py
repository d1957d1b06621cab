"""Writes a call of one of Excel's functions for the engine, with what it takes to get Excel's answer from it."""

import re
from dataclasses import dataclass, replace

from xlcds.hosts.embedded import catalogue
from xlcds.hosts.embedded.hooks import Hook
from xlcds.hosts.embedded.matching import names_error

_CONSTANT = re.compile(r'"[^"]*"|[0-9.]*|TRUE|FALSE', re.IGNORECASE)
_EXACT_MATCH = ("", "0", "FALSE", "FALSE()")


@dataclass(frozen=True, slots=True)
class ExcelCall:
    """A function and its translated arguments. It is lifted if an array stands where one value belongs."""

    name: str
    arguments: tuple[str, ...]
    is_lifted: bool

    def __str__(self) -> str:
        arguments = ",".join(self.arguments)
        return f'{Hook.EACH}("{self.name}",{arguments})' if self.is_lifted else f"{self.name}({arguments})"

    def given(self, *arguments: str) -> "ExcelCall":
        return replace(self, arguments=arguments)


def guarded(name: str, index: int, text: str, formula: int, *, is_many: bool) -> str:
    """An argument, passed through Python where the engine would misread it."""
    if index in catalogue.TEXT_ARGUMENTS.get(name, ()):
        return f"{Hook.JOINED}({text})"
    if (name, index) == ("TEXT", 1):
        return f"{Hook.FORMAT}({formula},{text})"
    if name in catalogue.CONDITIONAL and catalogue.takes_one_value(name, index):
        return text if _is_error_criterion(text) else f"{Hook.CRITERION}({formula},{text})"
    return f"{Hook.ONE}({formula},{text})" if is_many and name == "OFFSET" else text


def corrected(call: ExcelCall, *, is_inspected: bool) -> str:
    """A call's text. `is_inspected` says that a function around it, such as ISNA, asks whether it gives an error."""
    if is_inspected and not call.is_lifted and call.name not in catalogue.MAY_IGNORE_ERRORS:
        return _handing_on_errors(call)
    if len(call.arguments) < 2 or not all(call.arguments[:2]):
        return str(call)
    if call.name in catalogue.STEPPED and len(call.arguments) == 2:
        return _stepped(call)
    if call.name in catalogue.CONDITIONAL:
        return _conditional(call)
    if call.name == "LOOKUP":
        return _lookup(call)
    if not _is_nearest_match(call):
        return str(call)
    return _as_exact_match(call) if call.name in catalogue.EXACT_BY_DEFAULT else _nearest_match(call)


def _handing_on_errors(call: ExcelCall) -> str:
    """Given an error, many of the engine's functions abandon the whole formula. So they are not given one."""
    values = {
        index: f"given_{index}"
        for index, text in enumerate(call.arguments)
        if catalogue.takes_one_value(call.name, index) and not _CONSTANT.fullmatch(text)
    }
    arguments = (values.get(index, text) for index, text in enumerate(call.arguments))
    text = corrected(call.given(*arguments), is_inspected=False)
    for index, value in reversed(values.items()):
        text = f"LET({value},{call.arguments[index]},IF(ISERROR({value}),{value},{text}))"
    return text


def _stepped(call: ExcelCall) -> str:
    """In binary 0.07/0.01 is just over 7, which the engine would round up to 8 steps."""
    number, step = call.arguments
    step = f"({step})" if call.name in ("CEILING", "FLOOR") else f"ABS({step})"
    return f"({call.given(f'{Hook.COMPARED}(({number})/{step})', '1')}*{step})"


def _conditional(call: ExcelCall) -> str:
    """SUMIF and its kin. The engine's leave out an error in a matching row, but its MAXIFS gives that error."""
    given = call.arguments if call.arguments[-1] or call.name not in catalogue.OF_ONE_CONDITION else call.arguments[:2]
    arguments = [
        f"{Hook.SPELT}({text})" if _is_error_criterion(criterion) else text
        for text, criterion in zip(given, (*given[1:], ""), strict=True)
    ]
    call = call.given(*arguments)
    if not call.name.startswith(("SUM", "AVERAGE")):
        return str(call)
    if call.name in catalogue.OF_ONE_CONDITION:
        arguments = [given[2 if len(given) > 2 else 0], *arguments[:2]]
    return f"(0*{ExcelCall('MAXIFS', tuple(arguments), call.is_lifted)}+{call})"


def _is_error_criterion(text: str) -> bool:
    return text.startswith('"') and names_error(text[1:-1])


def _lookup(call: ExcelCall) -> str:
    """Handing Python a long range is slow, so the engine's MATCH is tried first. It finds nothing in unsorted keys."""
    ours = ExcelCall(Hook.LOOKUP, call.arguments, is_lifted=False)
    if call.is_lifted or not any(call.arguments[2:]):
        return str(ours)
    place = _nearest_match(ExcelCall("MATCH", call.arguments[:2], is_lifted=False))
    return f"IFERROR(INDEX({call.arguments[2]},{place}),{ours})"


def _is_nearest_match(call: ExcelCall) -> bool:
    if call.name not in catalogue.MATCH_MODES:
        return False
    mode = call.arguments[catalogue.MATCH_MODES[call.name] :]
    return mode[0].upper() not in _EXACT_MATCH if mode else call.name not in catalogue.EXACT_BY_DEFAULT


def _as_exact_match(call: ExcelCall) -> str:
    """The engine's XLOOKUP and XMATCH find no nearest key among text or blanks, so they are told which it is."""
    arguments, index = list(call.arguments), catalogue.MATCH_MODES[call.name]
    arguments[0] = f"{Hook.NEAREST}({arguments[0]},{arguments[1]},{arguments[index]})"
    arguments[index] = f"IF(ABS({arguments[index]})=1,0,{arguments[index]})"
    return str(call.given(*arguments))


def _nearest_match(call: ExcelCall) -> str:
    """The engine takes "5" for 5 here. If it has, the search is repeated among keys of the sought value's type."""
    sought, table, *rest = call.arguments
    strict = call.given(sought, f'{Hook.ALIKE}("{call.name}",{sought},{table})', *rest)
    if call.is_lifted:
        return str(strict)
    key = f"INDEX({table},{call})" if call.name == "MATCH" else call.given(sought, table, "1", *rest[1:])
    return f"IF(ISTEXT({sought})=ISTEXT({key}),{call},{strict})"
