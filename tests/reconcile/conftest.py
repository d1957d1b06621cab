import csv

import pytest

from xlcds.reconcile.sample import sample_desk


@pytest.fixture
def rows():
    """A header and 24 trades, of which 10 break. The last column names the slip in each."""
    return sample_desk()


@pytest.fixture
def csv_file(tmp_path):
    def write(rows, name="desk.csv", separator=",", encoding="utf-8"):
        with (tmp_path / name).open("w", newline="", encoding=encoding) as stream:
            csv.writer(stream, delimiter=separator).writerows(rows)
        return tmp_path / name

    return write
