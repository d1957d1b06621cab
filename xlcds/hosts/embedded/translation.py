"""Rewrites a cell's formula as one that the engine evaluates as Excel would, and lists what it reads.

Names, tables and shared formulas become plain references. Whatever needs Python becomes a call of one of the
functions below, which `calculation.py` defines.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from xlcds.cells.values import REF, VALUE
from xlcds.hosts.embedded import catalogue
from xlcds.hosts.embedded.addresses import Area, whole_sheet
from xlcds.hosts.embedded.book import Book, Formula, Kind, Unevaluable
from xlcds.hosts.embedded.catalogue import Takes
from xlcds.hosts.embedded.engine import has_function, reference, syntax_error
from xlcds.hosts.embedded.references import Place, areas_of, definition, intersection
from xlcds.hosts.embedded.syntax import Call, Expression, Node, Token, is_operator, parse

RESULT = "XLCDS.RESULT"  # (formula's number, value)
CALL = "XLCDS.CALL"  # (formula's number, call's number, arguments...)
TARGET = "XLCDS.TARGET"  # (formula's number, INDIRECT's arguments...)
EXTENT = "XLCDS.EXTENT"  # (formula's number, 0 for rows or 1 for columns, sheet, row, column, that cell)
COMPARED = "XLCDS.COMPARED"  # (value)
JOINED = "XLCDS.JOINED"  # (value)
FORMAT = "XLCDS.FORMAT"  # (formula's number, TEXT's format)

MAX_LENGTH = 50_000
MAX_NODES = 20_000

_COMPARISONS = ("=", "<>", "<", ">", "<=", ">=")
_MEASURES: dict[str, Callable[[Area], int | None]] = {
    "ROWS": lambda area: area.shape[0],
    "COLUMNS": lambda area: area.shape[1],
    "ROW": lambda area: area.top if area.shape[0] == 1 else None,
    "COLUMN": lambda area: area.left if area.shape[1] == 1 else None,
}


@dataclass(frozen=True, slots=True)
class CallSite:
    """A call of an xlcds function, and the areas that each of its arguments reads."""

    name: str
    reads: list[list[Area]]


@dataclass(slots=True)
class Translation:
    """A formula for the engine. `reads` may hold more than it reads; `targets` gains what INDIRECT and `#` come to."""

    text: str = ""
    reads: list[Area] = field(default_factory=list)
    targets: list[Area] = field(default_factory=list)
    calls: list[CallSite] = field(default_factory=list)
    subtotals: list[Area] = field(default_factory=list)
    makes_array: bool = False

    def add_target(self, area: Area) -> None:
        if area not in self.targets:
            self.targets.append(area)


def translate(book: Book, formula: Formula, number: int) -> Translation:
    """The engine's form of a formula, or `Unevaluable`."""
    if formula.kind is Kind.DATA_TABLE:
        raise Unevaluable("it is a what-if data table")
    if len(formula.text) > MAX_LENGTH:
        raise Unevaluable(f"it is longer than {MAX_LENGTH:,} characters")
    translator = _Translator(book, number)
    place = Place(formula.area.sheet, formula.area.corner, formula.shift)
    try:
        text = translator.expression(
            parse(formula.text), place, Takes.VALUE if formula.kind is Kind.PLAIN else Takes.ARRAY
        )
    except RecursionError:
        raise Unevaluable("its names and brackets are nested too deep") from None
    translator.result.text = f"{RESULT}({number},{text})"
    if complaint := syntax_error(translator.result.text):
        raise Unevaluable(f"the engine cannot parse it ({complaint})")
    return translator.result


class _Translator:
    def __init__(self, book: Book, number: int) -> None:
        self.result = Translation()
        self._book, self._number = book, number
        self._variables: list[str] = []
        self._nodes = 0

    def expression(self, nodes: Expression, place: Place, takes: Takes) -> str:
        if len(nodes) == 1:
            return self._node(nodes[0], place, takes)
        if nodes and is_operator(nodes[-1]) and not is_operator(nodes[-1], "%", "#"):
            raise Unevaluable("an operator has nothing after it")
        takes = Takes.VALUE if takes is Takes.RANGE else takes
        for operators, wrapper in ((_COMPARISONS, COMPARED), (("&",), JOINED)):
            if cuts := [i for i, node in enumerate(nodes) if is_operator(node, *operators)]:
                spans = zip([-1, *cuts], [*cuts, len(nodes)], strict=True)
                operands = [self._operand(nodes[start + 1 : end], wrapper, place, takes) for start, end in spans]
                signs = [self._node(nodes[cut], place, takes) for cut in cuts]
                return "".join(operand + sign for operand, sign in zip(operands, [*signs, ""], strict=True))
        return self._arithmetic(nodes, place, takes)

    def _operand(self, nodes: Expression, wrapper: str, place: Place, takes: Takes) -> str:
        """Excel compares and joins numbers at 15 digits, the engine at 17."""
        text = self.expression(nodes, place, takes)
        if not nodes or (len(nodes) == 1 and isinstance(nodes[0], Token) and nodes[0].kind == "text"):
            return text
        return f"{wrapper}({text})"

    def _arithmetic(self, nodes: Expression, place: Place, takes: Takes) -> str:
        pieces, start = [], len(self.result.reads)
        for i, node in enumerate(nodes):
            before, after = nodes[max(i - 1, 0)], nodes[min(i + 1, len(nodes) - 1)]
            if is_operator(node, "#", "@"):
                continue
            if is_operator(after, "#"):
                pieces.append(self._spill(node, place))
            elif is_operator(before, "@"):
                pieces.append(self._single((node,), place))
            else:
                is_range_end = is_operator(before, ":") or is_operator(after, ":")
                pieces.append(self._node(node, place, Takes.ARRAY if is_range_end else takes))
        if any(is_operator(node, ":") for node in nodes):
            self._widen(start)
        return "".join(pieces)

    def _node(self, node: Node, place: Place, takes: Takes) -> str:
        self._nodes += 1
        if self._nodes > MAX_NODES:
            raise Unevaluable("it is too long once its names are written out")
        if isinstance(node, Call):
            return self._call(node, place, takes)
        if node.kind == "error":
            return REF if node.text.upper().startswith(REF) else node.text.upper()
        if node.kind not in ("area", "name", "table") or node.text.upper() in ("TRUE", "FALSE"):
            return node.text
        if variable := self._variable(node.text):
            return variable
        if (areas := self._areas((node,), place)) is not None:
            return self._reference(areas, place, takes)
        if found := definition(self._book, node.text, node.prefix, place):
            # Excel evaluates a name's formula as an array formula, wherever it is used.
            return f"({self.expression(*found, Takes.ARRAY)})"
        raise Unevaluable(f"the name {node.text} is not defined (text needs double quotes)")

    def _areas(self, nodes: Expression, place: Place) -> list[Area] | None:
        if len(nodes) != 1 or (isinstance(nodes[0], Token) and self._variable(nodes[0].text)):
            return None
        return areas_of(self._book, nodes[0], place)

    def _reference(self, areas: list[Area], place: Place, takes: Takes) -> str:
        if len(areas) > 1:
            raise Unevaluable("a range across sheets stands where only one on a single sheet can")
        if not areas:
            return REF
        area = intersection(areas[0], place.position) if takes is Takes.VALUE else areas[0]
        if area is None:
            return VALUE
        self.result.reads.append(area)
        return reference(area)

    def _call(self, call: Call, place: Place, takes: Takes) -> str:
        if not call.name:
            if len(call.arguments) != 1:
                raise Unevaluable("it has empty brackets, or a union of ranges")
            return f"({self.expression(call.arguments[0], place, takes)})"
        if ours := catalogue.our_name(call.name):
            return self._our_call(ours, call.arguments, place)
        if variable := self._variable(call.name):
            return f"{variable}({self._arguments(call.arguments, place)})"
        name = catalogue.excel_name(call.name)
        if name in ("SINGLE", "ANCHORARRAY") and len(call.arguments) == 1 and call.arguments[0]:
            only = call.arguments[0]
            return self._single(only, place) if name == "SINGLE" else self._spill(only[0], place)
        if not call.prefix and name not in catalogue.INTROSPECTIVE and has_function(name):
            return self._excel_call(name, call.arguments, place, takes)
        if "[" not in call.prefix and (found := definition(self._book, call.name, call.prefix, place)):
            alias = f"lambda_{self._nodes}"
            return (
                f"LET({alias},{self.expression(*found, Takes.ARRAY)},{alias}({self._arguments(call.arguments, place)}))"
            )
        raise Unevaluable(catalogue.unknown_function(name))

    def _our_call(self, name: str, arguments: tuple[Expression, ...], place: Place) -> str:
        texts, reads = [], []
        for argument in arguments:
            start = len(self.result.reads)
            # The engine would pass a skipped argument as 0.
            texts.append(self.expression(argument, place, Takes.ARRAY) or '""')
            reads.append(self.result.reads[start:])
        self.result.calls.append(CallSite(name, reads))
        self.result.makes_array = True
        return f"{CALL}({','.join([str(self._number), str(len(self.result.calls) - 1), *texts])})"

    def _excel_call(self, name: str, arguments: tuple[Expression, ...], place: Place, takes: Takes) -> str:
        if name in ("LET", "LAMBDA"):
            return self._binding(name, arguments, place)
        # These read no value, but the engine would take ROWS(A$1:A1) in A1 for a circular reference.
        areas = self._areas(arguments[0], place) if name in _MEASURES and len(arguments) == 1 else None
        if areas and (measure := _MEASURES[name](areas[0])):
            return str(measure)
        start = len(self.result.reads)
        texts = [
            self._excel_argument(argument, place, catalogue.argument_takes(name, i, takes))
            for i, argument in enumerate(arguments)
        ]
        self.result.makes_array |= name in catalogue.MAKE_ARRAYS
        if name == "OFFSET":
            self._widen(start)
        elif name == "INDIRECT":
            texts = [f"{TARGET}({self._number},{','.join(texts)})"]
        elif name == "TEXT" and len(texts) == 2:
            texts[1] = f"{FORMAT}({self._number},{texts[1]})"
        elif name in catalogue.SUBTOTALS:
            self.result.subtotals += self.result.reads[start:]
        return f"{name}({','.join(texts)})"

    def _excel_argument(self, argument: Expression, place: Place, takes: Takes) -> str:
        """An argument; `First:Last!A1` becomes one a sheet in the functions that take any number of ranges."""
        is_span = len(argument) == 1 and ":" in argument[0].prefix
        if is_span and (areas := self._areas(argument, place)):
            return ",".join(self._reference([area], place, Takes.ARRAY) for area in areas)
        return self.expression(argument, place, takes)

    def _arguments(self, arguments: tuple[Expression, ...], place: Place) -> str:
        return ",".join(self.expression(argument, place, Takes.ARRAY) for argument in arguments)

    def _binding(self, name: str, arguments: tuple[Expression, ...], place: Place) -> str:
        """LET or LAMBDA, whose variables hide defined names until the closing bracket."""
        outer, texts = len(self._variables), []
        step = 2 if name == "LET" else 1
        for i in range(0, len(arguments) - step, step):
            if len(arguments[i]) != 1 or not isinstance(variable := arguments[i][0], Token):
                raise Unevaluable(f"argument {i + 1} of {name} is not a name")
            values = [self.expression(arguments[i + 1], place, Takes.ARRAY)] if name == "LET" else []
            self._variables.append(_variable_key(variable.text))
            texts += [f"variable_{len(self._variables)}", *values]
        texts.append(self._arguments(arguments[len(texts) :], place))
        del self._variables[outer:]
        return f"{name}({','.join(texts)})"

    def _variable(self, written: str) -> str | None:
        key = _variable_key(written) if self._variables else ""
        if key not in self._variables:
            return None
        return f"variable_{len(self._variables) - self._variables[::-1].index(key)}"

    def _single(self, nodes: Expression, place: Place) -> str:
        """Excel's `@`."""
        if (areas := self._areas(nodes, place)) is not None:
            return self._reference(areas, place, Takes.VALUE)
        return f"(@({self.expression(nodes, place, Takes.ARRAY)}))"

    def _spill(self, node: Node, place: Place) -> str:
        """`A1#`, as a reference whose size is known once A1 has been calculated."""
        areas = self._areas((node,), place)
        if areas is None:
            raise Unevaluable("a # does not follow a cell's address or name")
        if len(areas) != 1 or areas[0].size != 1:
            return REF
        anchor, cell = areas[0], self._reference(areas, place, Takes.ARRAY)
        where = f"{anchor.sheet},{anchor.top},{anchor.left},{cell}"
        height, width = (f"{EXTENT}({self._number},{axis},{where})" for axis in (0, 1))
        return f"OFFSET({cell},0,0,{height},{width})"

    def _widen(self, start: int) -> None:
        """A range that is worked out from others may lie anywhere on their sheets."""
        self.result.reads += [whole_sheet(sheet) for sheet in {area.sheet for area in self.result.reads[start:]}]


def _variable_key(written: str) -> str:
    return written.lower().removeprefix("_xlpm.")
