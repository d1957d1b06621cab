from .recalculation import Recalculation as Recalculation
from .recalculation import evaluate_formula as evaluate_formula
from .recalculation import recalculate as recalculate
from .report import Failure as Failure
from .report import Note as Note
