"""The LibreOffice Calc extension. The files under `office/` are copied into it and run in LibreOffice's own Python."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
