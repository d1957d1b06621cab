from .errors import XlcdsError as XlcdsError
from .version import __version__ as __version__
