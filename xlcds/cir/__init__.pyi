from .model import CirModel as CirModel
