"""The process that prices for LibreOffice: one JSON line in, one out, until its input closes."""

import json
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from xlcds.cells.values import CellError
from xlcds.functions import evaluate


def serve(requests: Iterable[str], replies: TextIO) -> None:
    """Answer each `[name, arguments, date1904]`. A spreadsheet error travels as `{"code": ..., "reason": ...}`."""
    for line in requests:
        name, arguments, date1904 = json.loads(line, object_hook=lambda fields: CellError(**fields))
        replies.write(json.dumps(evaluate(name, arguments, date1904=date1904), default=_error_fields) + "\n")
        replies.flush()


def _error_fields(error: Any) -> dict[str, str]:
    return {"code": error.code, "reason": error.reason}


if __name__ == "__main__":
    # A stray print from a library must not corrupt the replies.
    output, sys.stdout = sys.stdout, sys.stderr
    serve(sys.stdin, output)
