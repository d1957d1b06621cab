"""Headless LibreOffice Calc with the extension, in a private profile.

From a shell, `python -m tests.hosts.calc pdf FOLDER BOOK.xlsx ...` renders workbooks into FOLDER.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.hosts.programs import process_group
from xlcds.hosts.libreoffice.installation import find_program, install, profile_switches

# Without this, Calc would keep a workbook's stored values and a test could pass with nothing calculated.
ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>
"""
TIMEOUT_SECONDS = 900


class Calc:
    def __init__(self, profile):
        self.profile = Path(profile)
        settings = self.profile / "user" / "user" / "registrymodifications.xcu"
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(ALWAYS_RECALCULATE)
        install(profile=self.profile)

    def convert(self, source, suffix, folder):
        """Open a workbook, recalculate it and save it in `folder` as xlsx, ods or pdf."""
        target, log = Path(folder) / f"{Path(source).stem}.{suffix}", self.profile / "soffice.log"
        command = [find_program("soffice"), *profile_switches(self.profile), "--headless", "--norestore"]
        command += ["--convert-to", suffix, "--outdir", folder, source]
        with log.open("w") as out, process_group(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out) as office:
            office.wait(TIMEOUT_SECONDS)
        assert target.exists(), log.read_text()
        return target

    def recalculate(self, source):
        """The path of a recalculated copy of a workbook."""
        return self.convert(source, "xlsx", tempfile.mkdtemp(dir=self.profile))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as private:
        calc = Calc(private)
        for book in sys.argv[3:]:
            print(calc.convert(book, sys.argv[1], sys.argv[2]))
