"""The choices and limits of a simulation, apart from it so that they load without it."""

from xlcds.choices import Choice

MIN_PATHS = 16
MAX_PATHS = 2**22
DEFAULT_SEED = 1
MAX_PERIODS = 164
MAX_OPTIONS = 200
"""Strikes and sides in one call; each is a simulation of its own."""


class Rates(Choice):
    """Which forward spreads are lognormal: each period's own, or that from each period's start to maturity."""

    ONE_PERIOD = "one_period"
    COTERMINAL = "coterminal"


class Method(Choice):
    """Least squares with exact weights and control variates, or the chapter's own recipe."""

    LSM = "lsm"
    THESIS = "thesis"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return {"default": "lsm", "recommended": "lsm"}
