from .discount import Compounding as Compounding
from .discount import DiscountCurve as DiscountCurve
from .instruments import Instrument as Instrument
from .instruments import RateConvention as RateConvention
from .interpolation import RateInterpolation as RateInterpolation
from .survival import HazardShape as HazardShape
from .survival import PiecewiseHazard as PiecewiseHazard
from .survival import SurvivalLaw as SurvivalLaw
