import numpy as np

from xlcds.functions import all_functions
from xlcds.registry.declaration import Settings


def test_a_range_skips_only_the_reading_that_would_change_nothing():
    skipping = [(function, a) for function in all_functions() for a in function.arguments if a.plain_below]
    assert skipping
    for function, argument in skipping:
        for cell in (0.0, 1e-9, float(np.nextafter(argument.plain_below, 0))):
            assert argument.read(cell, Settings(function)) == cell, f"{function.name} {argument.name}"
