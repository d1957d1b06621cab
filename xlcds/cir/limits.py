"""Sizes that the CIR pricers accept. They stand apart so that help can quote them without loading a pricer."""

MAX_NODES = 5_000
DEFAULT_PATHS = 32_768
MIN_PATHS, MAX_PATHS = 100, 1_000_000
