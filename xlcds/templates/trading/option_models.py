"""The formula that prices the options workbook's ticket in each model."""

from typing import NamedTuple

EVERY = 'every="&ExerciseEvery&"'
"""The option that makes the ticket a Bermudan, to stand inside quotation marks."""

_PATHS = '"paths="&Paths&"; '


class Model(NamedTuple):
    label: str
    function: str
    parameters: str
    options: str = '"'
    """The start of the options argument, up to an open quotation mark."""
    error: str = ""
    is_bermudan: bool = False

    def call(self, options: str, strike: str = "Strike", expiry: str = "Expiry") -> str:
        terms = f"Curve,{expiry},Maturity,{strike},Side,{self.parameters}"
        return f'{self.function}({terms},{self.options}unit=bp; {options}")'


BLACK = Model("Black", "CDS_OPTION_BLACK", "QuoteVol")
DP = Model("CIR++, dynamic programming", "CDS_OPTION_DP", "Intensity", error="error_estimate", is_bermudan=True)
CHEYETTE = Model("Cheyette", "CHEYETTE_TREE", "CheyetteSigma,Reversion", error="error_estimate", is_bermudan=True)
LSM = Model("Monte Carlo, market model", "CDS_OPTION_LSM", "PeriodVol,PeriodCorrelation", _PATHS, "stderr", True)
_SSRD = Model(
    "Monte Carlo, CIR++ with rates", "CDS_OPTION_SSRD", "Intensity,ShortRate,RateCorrelation", _PATHS, "stderr"
)
MODELS = (BLACK, Model("CIR++, closed form", "CDS_OPTION_CIR", "Intensity"), DP, CHEYETTE, LSM, _SSRD)
