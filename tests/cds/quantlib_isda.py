"""QuantLib's ISDA engine, set up as the standard model: the peer of the tests and the benchmarks."""

import QuantLib as ql

CALENDAR, TIME, ACCRUAL, LAST_ACCRUAL = ql.WeekendsOnly(), ql.Actual365Fixed(), ql.Actual360(), ql.Actual360(True)


def day(when):
    return ql.Date(when.day, when.month, when.year)


class QuantLibMarket:
    def __init__(self, today, nodes, factors):
        self.today = ql.Settings.instance().evaluationDate = day(today)
        curve = ql.DiscountCurve([self.today, *map(day, nodes)], [1.0, *factors], TIME)
        curve.enableExtrapolation()
        self.rates = ql.YieldTermStructureHandle(curve)

    def engine(self, hazard_curve, recovery):
        hazard_curve.enableExtrapolation()
        return ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazard_curve), recovery, self.rates, False)

    def hazard_curve(self, nodes, hazards):
        return ql.HazardRateCurve([self.today, *map(day, nodes)], [hazards[0], *hazards], TIME)

    def bootstrap(self, tenors, quotes, recovery):
        terms = (0, CALENDAR, ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ACCRUAL, recovery, self.rates)
        model = (True, True, ql.Date(), LAST_ACCRUAL, True, ql.CreditDefaultSwap.ISDA)
        helpers = [
            ql.SpreadCdsHelper(ql.QuoteHandle(quote), ql.Period(tenor), *terms, *model)
            for tenor, quote in zip(tenors, quotes, strict=True)
        ]
        return ql.PiecewiseFlatHazardRate(self.today, helpers, TIME)

    def schedule(self, maturity):
        rules = (ql.Following, ql.Unadjusted, ql.DateGeneration.CDS, False)
        return ql.Schedule(self.today, day(maturity), ql.Period(ql.Quarterly), CALENDAR, *rules)

    def swap(self, maturity, coupon, engine=None, schedule=None):
        """Protection bought on a notional of 1; its NPV is the clean value today."""
        terms = (ql.Following, ACCRUAL, True, True, self.today, ql.FaceValueClaim(), LAST_ACCRUAL, True, self.today, 3)
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1.0, coupon, schedule or self.schedule(maturity), *terms)
        if engine is not None:
            swap.setPricingEngine(engine)
        return swap

    def upfront(self, maturity, coupon, spread, recovery):
        schedule = self.schedule(maturity)
        quoted = self.swap(maturity, spread, schedule=schedule)
        hazard = quoted.impliedHazardRate(0.0, self.rates, TIME, recovery, 1e-12, ql.CreditDefaultSwap.ISDA)
        flat = ql.FlatHazardRate(self.today, ql.QuoteHandle(ql.SimpleQuote(hazard)), TIME)
        value = self.swap(maturity, coupon, self.engine(flat, recovery), schedule).NPV()
        return value / self.rates.discount(CALENDAR.advance(self.today, 3, ql.Days))
