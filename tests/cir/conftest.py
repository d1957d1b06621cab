import pytest

from xlcds.cells.tokens import load_token


@pytest.fixture(scope="session")
def c2_curve(c2_token):
    """Company C2 of Brigo's (2005) Table 6."""
    return load_token(c2_token)
