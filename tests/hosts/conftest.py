import platform
import shutil

import pytest

from tests.hosts.calc import Calc
from tests.hosts.programs import require
from tests.hosts.wine import WINDOWS_PYTHON, Wine
from xlcds.hosts.excel import build_addin


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    require(shutil.which("soffice") and shutil.which("unopkg"), "LibreOffice")
    return Calc(tmp_path_factory.mktemp("Zoë's profile"))


@pytest.fixture(scope="session")
def wine(tmp_path_factory):
    if platform.machine() != "x86_64":
        pytest.skip("Wine runs 64-bit Windows programs only on x86_64")
    require(shutil.which("wine"), "Wine")
    require((WINDOWS_PYTHON / "installed").exists(), "The Windows Python for Wine")
    with Wine(tmp_path_factory.mktemp("wine")).running() as running:
        yield running


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    return build_addin(tmp_path_factory.mktemp("addin") / "xlcds.xlam", templates=["cds_pricer", 'R&D "book"'])
