from .extension import build_extension as build_extension
from .installation import install as install
from .installation import remove as remove
