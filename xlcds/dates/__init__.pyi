from .calendars import BusinessDay as BusinessDay
from .calendars import Calendar as Calendar
from .day_count import DayCount as DayCount
from .rolls import Roll as Roll
from .rolls import standard_maturity as standard_maturity
from .tenor import Tenor as Tenor
from .timeline import When as When
