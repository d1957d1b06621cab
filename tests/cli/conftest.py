import sys

import pytest

from xlcds.cli import main


@pytest.fixture
def xlcds(monkeypatch, capsys):
    """Run a command; give its exit code, output and error output."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["xlcds", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
