import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def _outside_folder(variable):
    """Reference files that are not ours to ship. Without them a test is skipped, except in CI."""
    folder = os.environ.get(variable)
    if folder and Path(folder).is_dir():
        return Path(folder)
    if os.environ.get("XLCDS_REQUIRE_DATA"):
        pytest.fail(f"{variable} must name a folder")
    return pytest.skip(f"set {variable} to run the tests against outside reference files")


@pytest.fixture(scope="session")
def isda_data():
    return _outside_folder("XLCDS_ISDA_DATA")


@pytest.fixture(scope="session")
def desk_data():
    return _outside_folder("XLCDS_DESK_DATA")
