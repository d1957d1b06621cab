"""Options on CDS in the Cheyette intensity model: a converged grid, the tree of Miranda (2017), and fitting."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
