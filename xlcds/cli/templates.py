"""`xlcds new` and `xlcds demo`: the template workbooks, written into a folder."""

import csv
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from xlcds.atomic import atomic_path, check_writable
from xlcds.cli.terminal import count, progress_bar, say
from xlcds.errors import XlcdsError
from xlcds.templates.catalogue import TEMPLATES, template_path, write_template

DEMO_FOLDER = "xlcds-demo"
_ONLY_HELP = f"Write only this one of {', '.join(TEMPLATES)}. May be repeated."

Force = Annotated[bool, typer.Option("--force", help="Replace files of the same names.")]


def register(app: typer.Typer) -> None:
    app.command("new")(new)
    app.command("demo")(demo)


def new(
    folder: Annotated[Path, typer.Argument(help="Where to write them. It is created if need be.")],
    only: Annotated[list[str] | None, typer.Option("--only", metavar="NAME", help=_ONLY_HELP)] = None,
    xlsm: Annotated[bool, typer.Option("--xlsm", help="Write .xlsm files that carry the functions' VBA.")] = False,
    force: Force = False,
) -> None:
    """Write the template workbooks, calculated. No file is replaced without --force."""
    names = list(dict.fromkeys(map(_template_name, only))) if only else TEMPLATES
    _prepare(folder, [template_path(name, folder, xlsm=xlsm) for name in names], force=force)
    _write(names, folder, xlsm=xlsm)


def demo(
    folder: Annotated[Path | None, typer.Argument(help=f"Where to write. By default a new {DEMO_FOLDER}.")] = None,
    force: Force = False,
) -> None:
    """Write and calculate every workbook, compare each table of the papers, and reconcile a sample sheet."""
    folder = folder or _unused_folder()
    desk, report = folder / "sample_desk.csv", folder / "sample_report.xlsx"
    _prepare(folder, [*(template_path(name, folder) for name in TEMPLATES), desk, report], force=force)
    _write(TEMPLATES, folder)
    _show_papers(template_path("papers", folder))
    _show_reconciliation(desk, report)


def _template_name(text: str) -> str:
    """A template's name, also as its file is called."""
    return text.strip().lower().removesuffix(".xlsx").removesuffix(".xlsm").replace("-", "_")


def _unused_folder() -> Path:
    candidates = (Path(DEMO_FOLDER if number == 1 else f"{DEMO_FOLDER}-{number}") for number in itertools.count(1))
    return next(folder for folder in candidates if not _is_taken(folder))


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _prepare(folder: Path, targets: Sequence[Path], *, force: bool) -> None:
    """Make the folder, and refuse before any work if a file is in the way."""
    if _is_taken(folder) and not folder.is_dir():
        raise XlcdsError(f"{folder} is not a folder. Give the name of a folder.")
    if not force and (taken := [target.name for target in targets if _is_taken(target)]):
        raise XlcdsError(
            f"{folder} already holds {', '.join(taken)}. Nothing was written. Choose another folder, or add --force to "
            "replace what is there."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for target in targets:
        check_writable(target)


def _write(names: Sequence[str], folder: Path, *, xlsm: bool = False) -> None:
    for name in names:
        with progress_bar(f"Calculating {name}") as progress:
            path = write_template(name, folder, xlsm=xlsm, progress=progress)
        say(f"Wrote {path}")


def _show_papers(path: Path) -> None:
    from xlcds.templates.papers.summary import read_counts

    def line(label: str, counts: Sequence[object]) -> str:
        return f"{label:<60}" + "".join(f"{one:>{width}}" for one, width in zip(counts, (6, 10, 16), strict=True))

    tables = read_counts(path)
    typer.echo(f"\nThe papers' printed figures against the formulas of {path.name}:")
    for paper, rows in itertools.groupby(tables, lambda row: row.paper):
        typer.echo("\n" + line(paper, ("match", "misprint", "not reproduced")))
        for row in rows:
            typer.echo(line(f"  {row.table:<11}{row.subject}", [number or "-" for number in row.counts]))
    totals = [sum(column) for column in zip(*(row.counts for row in tables), strict=True)]
    typer.echo("\n" + line(f"All {sum(totals)} figures", totals))
    typer.echo("The workbook gives the reason for each misprint, and for each figure that is not reproduced.")


def _show_reconciliation(desk: Path, report: Path) -> None:
    from xlcds.reconcile import reconcile_desk, sample_desk
    from xlcds.reconcile.sample import SAMPLE_RATE

    with atomic_path(desk) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(sample_desk())
    result = reconcile_desk(desk, SAMPLE_RATE)
    result.save(report)
    typer.echo("\nAn invented desk sheet with planted slips, reconciled as by")
    say(f'  xlcds reconcile "{desk}" --rates {SAMPLE_RATE} --out "{report}"')
    typer.echo(f"\n{'Trade':<8}{'Desk less xlcds':>16}  Cause")
    for one in result.breaks:
        say(f"{one.id:<8}{one.difference:>16,.2f}  {one.cause}")
    say(
        f"{count(len(result.outcomes), 'trade')}: {result.counts['match']} match, {count(len(result.breaks), 'break')}."
    )
