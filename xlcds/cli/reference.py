"""`xlcds reference`: the function reference in Markdown, made from the declarations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from xlcds.registry import WorksheetFunction

_INTRODUCTION = """# Function reference

`xlcds reference` writes this page from the functions' declarations, and each result below is computed as it is written.
`=XLCDS_HELP("CDS_PV")` shows the same in a sheet. [Conventions and units](conventions.md) has the rules that all
functions share. The examples use these two cells:
"""


def register(app: typer.Typer) -> None:
    @app.command("reference")
    def print_reference() -> None:
        """Print the reference of all worksheet functions, in Markdown."""
        typer.echo(reference(), nl=False)


def reference() -> str:
    """The whole page."""
    from xlcds.functions import all_functions, common
    from xlcds.functions.about import option_help

    functions = sorted(all_functions(), key=lambda function: common.CATEGORIES.index(function.category))
    by_category = {category: list(group) for category, group in groupby(functions, lambda function: function.category)}
    lines = [_INTRODUCTION, "```", f"rates = {common.EXAMPLE_RATES.text()}"]
    lines += [f"curve = {common.EXAMPLE_CURVE.text().replace(common.EXAMPLE_RATES.text(), 'rates')}", "```", ""]
    index = ((name, ", ".join(f"[{f.name}](#{f.name.lower()})" for f in group)) for name, group in by_category.items())
    lines += _table(("Topic", "Functions"), index)
    lines += ["## Contract options", "", "[Conventions and units](conventions.md#presets) gives their defaults.", ""]
    lines += _table(("Option", "Meaning"), ((f"`{o.name}=`", option_help(o)) for o in common.CONTRACT_OPTIONS))
    for category, group in by_category.items():
        lines += [f"## {category}", ""]
        for function in group:
            lines += _entry(function)
    return "\n".join(lines)


def _entry(function: WorksheetFunction) -> Iterator[str]:
    from xlcds.functions import common, run
    from xlcds.functions.about import option_help

    takes_contract = set(common.CONTRACT_OPTIONS) <= set(function.options)
    own = [option for option in function.options if not (takes_contract and option in common.CONTRACT_OPTIONS)]
    rows = [(f"`{argument.name}`", argument.help) for argument in function.arguments]
    rows += [(f"`{option.name}=`", option_help(option)) for option in own]
    rows += [("Also", "The [contract options](#contract-options).")] * takes_contract
    rows += [(f"`output={name}`", text) for name, text in function.outputs.items()]
    example = function.example.text()
    for formula, name in ((common.EXAMPLE_CURVE, "curve"), (common.EXAMPLE_RATES, "rates")):
        example = example.replace(formula.text(), name) if formula is not function.example else example
    yield from (f"### {function.name}", "", f"`{function.signature}`", "", function.help, "")
    yield from _table(("", "Meaning"), rows)
    yield from ("```", f"={example}", f"  {_result(run(function.example))}", "```", "")


def _result(value: Any) -> str:
    if isinstance(value, list):
        return f"a table of {len(value)} by {len(value[0])}"
    if isinstance(value, str):
        summary, is_token, _ = value.partition(" |xlcds")
        return summary + " |..." * bool(is_token)
    return f"{value:.5g}" if abs(value) < 1e4 else f"{value:.0f}"


def _table(header: tuple[str, str], rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f"| {header[0]} | {header[1]} |", "|---|---|", *(f"| {left} | {right} |" for left, right in rows), ""]
