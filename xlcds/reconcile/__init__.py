"""Read a desk's sheet as it is, price it, and explain each break."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
