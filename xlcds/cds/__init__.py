"""The CDS contract, its legs, credit curves, the ISDA converter and risk."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
