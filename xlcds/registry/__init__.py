"""How a worksheet function is declared, and how a call to one is carried out."""

from xlcds.registry.declaration import Argument, Option, Role, Settings, WorksheetFunction, worksheet_function
from xlcds.registry.formula import Formula
from xlcds.registry.results import Results

__all__ = ["Argument", "Formula", "Option", "Results", "Role", "Settings", "WorksheetFunction", "worksheet_function"]
