from .history import PeriodVols as PeriodVols
from .history import period_vols as period_vols
from .model import SpreadModel as SpreadModel
from .option import LsmValue as LsmValue
from .option import lsm_option as lsm_option
from .periods import PeriodSpreads as PeriodSpreads
from .periods import period_spreads as period_spreads
