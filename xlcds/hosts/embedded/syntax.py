"""Splits a formula into tokens and nests its brackets. The engine applies the operators."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from xlcds.cells.values import shown
from xlcds.hosts.embedded.book import Unevaluable

# Excel allows 64 nested functions; plain brackets count here too.
MAX_NESTING = 80

_STRING = r'"(?:[^"]|"")*+"'
_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]+"
_WORD = r"(?:[^\W\d]|\\)[\w.\\?]*+"
_TOKEN = re.compile(
    rf"""\s*+
    (?:(?P<prefix>'(?:[^']|'')++'|(?:\[[^\[\]]*+\])?[\w.]*+(?::[\w.]++)?)!)?
    (?:(?P<text>{_STRING})
      |(?P<array>\{{(?:{_STRING}|[^}}"])*+\}})
      |(?P<error>\#(?i:REF!(?:{_CELL}(?::{_CELL})?)?|N/A|DIV/0!|NAME\?|(?:VALUE|NUM|NULL|SPILL|CALC)!))
      |(?P<area>{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?[0-9]+:\$?[0-9]+)(?![\w.(\[!?\\])
      |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][+-]?[0-9]+)?)
      |(?P<open>(?:{_WORD})?)\(
      |(?P<table>(?:{_WORD})?\[(?:'.|\[(?:'.|[^\]'])*+\]|[^\[\]'])*+\])
      |(?P<name>{_WORD})
      |(?P<operator><>|<=|>=|[-+*/^&=<>%:@\#])
      |(?P<separator>[,)])
    )""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """`kind` is the name of a group in `_TOKEN`; `prefix` is what stood before a `!`, without its quotes."""

    kind: str
    text: str
    prefix: str = ""


class Call(NamedTuple):
    """A function call or, with no name, brackets. A skipped argument is an empty expression."""

    name: str
    arguments: tuple[Expression, ...]
    prefix: str = ""


Node: TypeAlias = Token | Call
Expression: TypeAlias = tuple[Node, ...]


@lru_cache(maxsize=4096)
def parse(formula: str) -> Expression:
    """The nodes of a formula, which may start with `=`."""
    expression, ending = _expression(_tokens(formula.strip().removeprefix("=")), depth=0)
    if ending:
        raise Unevaluable(f'it has a stray "{ending}"')
    if not expression:
        raise Unevaluable("the formula is empty")
    return expression


def is_operator(node: Node, *operators: str) -> bool:
    """Whether a node is one of these operators or, given none, any."""
    return isinstance(node, Token) and node.kind == "operator" and (not operators or node.text in operators)


def _tokens(formula: str) -> Iterator[Token]:
    start = 0
    while start < len(formula):
        match = _TOKEN.match(formula, start)
        if match is None or match.lastgroup is None:
            rest = formula[start:].lstrip()
            hint = "; separate arguments with commas" if rest.startswith(";") else ""
            raise Unevaluable(f"it cannot be read from {shown(rest)} on{hint}")
        prefix = match["prefix"] or ""
        if prefix.startswith("'"):
            prefix = prefix[1:-1].replace("''", "'")
        yield Token(match.lastgroup, match[match.lastgroup], prefix)
        start = match.end()


def _expression(tokens: Iterator[Token], depth: int) -> tuple[Expression, str]:
    """The nodes up to a comma, a closing bracket or the end, and which of these it was."""
    nodes: list[Node] = []
    for token in tokens:
        if token.kind == "separator":
            return tuple(nodes), token.text
        if token.kind != "operator" and nodes and not is_operator(nodes[-1]):
            raise Unevaluable(
                f"there is no operator before {shown(token.text or '(')}; write text and units in double quotes "
                "(the engine cannot intersect ranges with a space, or call a LAMBDA in place)"
            )
        nodes.append(_call(token, tokens, depth + 1) if token.kind == "open" else token)
    return tuple(nodes), ""


def _call(opening: Token, tokens: Iterator[Token], depth: int) -> Call:
    if depth > MAX_NESTING:
        raise Unevaluable(f"its brackets are nested more than {MAX_NESTING} deep")
    arguments, ending = [], ","
    while ending == ",":
        argument, ending = _expression(tokens, depth)
        arguments.append(argument)
    if not ending:
        raise Unevaluable(f'"{opening.text}(" has no closing bracket')
    return Call(opening.text, () if arguments == [()] else tuple(arguments), opening.prefix)
