from .addin import build_addin as build_addin
from .addin import embed_vba as embed_vba
