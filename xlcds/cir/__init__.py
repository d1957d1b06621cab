"""The CIR family: CDS options and callable bonds on a square-root process, and its fitting."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
