"""Market models of forward CDS spreads, and least-squares Monte Carlo for options on them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
