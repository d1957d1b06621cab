from .black import BlackValue as BlackValue
from .black import black_option as black_option
from .black import implied_vol as implied_vol
from .contract import CdsOption as CdsOption
from .contract import Exercise as Exercise
from .contract import Side as Side
from .measures import OptionValue as OptionValue
from .quotes import OptionQuote as OptionQuote
