"""Types into a running Calc as a user would, and prints what it shows as JSON. It needs a Python that has UNO."""

import contextlib
import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

DESCRIPTIONS = "com.sun.star.sheet.FunctionDescriptions"


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(1200):
        with contextlib.suppress(NoConnectException):
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ServiceManager")
        time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


def wizard_help(office):
    described = [{item.Name: item.Value for item in entry} for entry in office.createInstance(DESCRIPTIONS)]
    return {
        entry["Name"]: [
            entry["Description"],
            [[one.Name, one.Description, one.IsOptional] for one in entry["Arguments"] or ()],
        ]
        for entry in described
    }


def shown_as_a_cell_changes(document):
    """A typed formula's result while its time is 0, then blank, then 0 again."""
    years, result = (document.Sheets[0].getCellRangeByName(address) for address in ("A1", "A2"))
    years.Value = 0
    result.FormulaLocal = '=rate_discount(RATE_CURVE("years";0.05);A1)'
    shown = [result.String]
    for entry in ("", "0"):
        years.Formula = entry
        shown.append(result.String)
    return shown


def open_document(desktop, url, **options):
    settings = tuple(PropertyValue(Name=name, Value=value) for name, value in {"Hidden": True, **options}.items())
    return desktop.loadComponentFromURL(url, "_blank", 0, settings)


if __name__ == "__main__":
    services = connect(sys.argv[1])
    frame = services.createInstance("com.sun.star.frame.Desktop")
    typed = shown_as_a_cell_changes(open_document(frame, "private:factory/scalc"))
    attachment = open_document(frame, sys.argv[2], ReadOnly=True)
    read_only = [attachment.Sheets[0].getCellRangeByName("A1").String, attachment.isModified()]
    print(json.dumps({"typed": typed, "read_only": read_only, "help": wizard_help(services)}))
    with contextlib.suppress(Exception):
        frame.terminate()
