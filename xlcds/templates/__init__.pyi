from .catalogue import TEMPLATES as TEMPLATES
from .catalogue import write_template as write_template
