"""The `xlcds` command. Each module of this package adds its commands through `register(app)`."""

import importlib
import pkgutil
import sys

import typer

from xlcds.errors import XlcdsError

COULD_NOT_RUN = 2


def build_app() -> typer.Typer:
    """The command line, with every command registered."""
    app = typer.Typer(
        help="CDS, CDS option and callable bond pricing for spreadsheets.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(app)
    return app


def main() -> None:
    """Run a command. Bad input and file trouble end in one line and exit code 2, never a traceback."""
    try:
        build_app()()
    except (XlcdsError, OSError) as error:
        print(f"xlcds: {error}", file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
