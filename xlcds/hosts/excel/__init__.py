"""The add-in for Excel on Windows: VBA that calls Python through the xlwings DLL and COM server."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
