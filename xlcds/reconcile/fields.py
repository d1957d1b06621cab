"""What a column of a desk's sheet can mean, and the headers that mean it."""

from __future__ import annotations

import re
from functools import lru_cache

from xlcds.cells.numbers import MULTIPLES
from xlcds.cells.tables import parse_header
from xlcds.choices import plain, suggestion
from xlcds.errors import XlcdsError

# Headers in lower case, with no spaces, unit or currency. Those after a bar are used only if none before it is there.
_LABELS = {
    "id": "tradeid dealid traderef dealref tradereference tradenumber tradeno dealnumber dealno ticket ticketid id "
    "positionid | deal trade ref refno tradenum identifier | isin cusip",
    "name": "ticker | name referenceentity refentity entity entityname referencename refname issuer credit obligor "
    "underlying | index indexname reference shortname curve curvename redcode | security description",
    "currency": "currency ccy curr cur",
    "tier": "tier seniority",
    "clause": "docclause restructuring clause",
    "product": "product producttype instrument instrumenttype assetclass",
    "type": "type tradetype dealtype kind",
    "side": "side buysell bs protection prot protectionside buysellprotection boughtsold direction dir buyorsell "
    "buyerseller | longshort ls",
    "option_type": "optiontype payerreceiver payrec optionside putcall callput | option pr",
    "strike_type": "striketype",
    "knockout": "knockout ko",
    "call_schedule": "callschedule calls",
    "put_schedule": "putschedule puts",
    "call_style": "callstyle calltype exercisestyle | style exercise",
    "frequency": "frequency freq couponfrequency cpnfreq paymentfrequency payfreq",
    "day_count": "daycount dcc daycountconvention basis",
    "notice": "notice noticeperiod callnotice",
}
_TIMES = {
    "date": "valuationdate valdate asof asofdate pricingdate pricedate markdate mtmdate cob cobdate "
    "valuation | reportdate businessdate eoddate curvedate | date",
    "trade_date": "tradedate trddate dealdate tradedt | traded | valuedate",
    "maturity": "maturity maturitydate mat matdate maturitydt cdsmaturity underlyingmaturity indexmaturity enddate "
    "cdsmaturitydate underlyingmaturitydate indexmaturitydate bondmaturity "
    "terminationdate scheduledterminationdate scheduledtermination | end termination",
    "tenor": "tenor term | years",
    "expiry": "expiry expirydate expiration expirationdate optionexpiry optionexpirydate exp expdate | exercisedate",
    "call_date": "calldate",
    "first_call": "firstcall firstcalldate nextcall nextcalldate callablefrom",
    "put_date": "putdate",
}
_NUMBERS = {
    "notional": "notional notionalamount notionalamt nominal notl ntl | size face faceamount facevalue | amount amt "
    "position quantity qty",
    "coupon": "coupon cpn runningcoupon runningcpn fixedcoupon couponrate fixedrate indexcoupon | running "
    "runningspread contractspread dealspread",
    "spread": "quotedspread quotedsprd quotespread conventionalspread convspread flatspread | marketspread mktspread "
    "mktsprd currentspread markspread | spread sprd tradespread tradedspread trdsprd trdspread tradesprd cdsspread "
    "midspread indexspread spotspread refspread tradelevel | quote level mid spot",
    "recovery": "recovery recoveryrate rec rr recrate recov assumedrecovery",
    "strike": "strike strikespread strikeprice strikelevel",
    "vol": "vol volatility blackvol impliedvol impliedvolatility impvol iv",
    "oas": "oas optionadjustedspread creditspread",
    "call_price": "callprice firstcallprice nextcallprice",
    "put_price": "putprice",
    "x0": "x0 r0 cirx0 shortrate",
    "kappa": "kappa cirkappa meanreversion",
    "theta": "cirtheta longrunmean | theta",
    "sigma": "cirsigma | sigma",
    "clean": "cleanupfront principal principalamount upfrontclean cleanupfrontamount clean | upfront upfrontamount "
    "upfrontfee upfrontpayment upf | marketvalue mv mtm mtmvalue marktomarket cleanmtm cleanvalue fairvalue value "
    "mark desk",
    "cash": "cash cashamount cashamt cashsettlement cashsettlementamount cashupfront upfrontcash dirtyupfront "
    "upfrontdirty settlementamount",
    "pv": "cleanpv pvclean | pv npv presentvalue",
    "dirty": "dirtypv pvdirty dirtyvalue dirtymtm dirty",
    "points": "puf upfrontfraction cleanupfrontfraction",
    "premium": "premium optionpremium premiumamount optionvalue optionprice optionpv prem",
    "premium_points": "",
    "price": "cleanprice priceclean | price px bondprice | modelprice",
    "dirty_price": "dirtyprice pricedirty fullprice",
    "par_spread": "parspread parsprd fairspread breakevenspread",
    "accrued": "accrued accruedamount accruedamt accruedinterest accruedpremium accrual",
    "cs01": "cs01 spreaddv01 creditdv01 sdv01 cr01 | dv01",
}
FIELDS = _LABELS | _TIMES | _NUMBERS
TIME_FIELDS, NUMBER_FIELDS = tuple(_TIMES), tuple(_NUMBERS)

AS_FRACTION = {"clean": "points", "premium": "premium_points"}
"""What a column of money is instead, if it is in percent or basis points."""

_RANKED = {
    header: (field, rank)
    for field, groups in FIELDS.items()
    for rank, group in enumerate(groups.split("|"))
    for header in group.split()
}
_WORDS = re.compile(r"[^\W_]+|%")
_IDLE = {*MULTIPLES, "000", "000s", "thousands", "millions", "usd", "eur", "gbp", "jpy", "chf", "aud", "cad", "in"}
_REWORDED = dict.fromkeys(_IDLE, " ") | {"amt": "amount", "dt": "date"}
_OWNERS = re.compile(r"^(?:desk|our|trader|frontoffice|fo|book|system)(?=...|pv)")


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> tuple[str, int] | None:
    """The field that a header names, and its rank among that field's headers: the lowest is preferred."""
    worded = _WORDS.sub(lambda word: _REWORDED.get(word[0], word[0]), header[:200].lower()).replace("#", " no")
    if any(letter.isalpha() and not letter.isascii() for letter in worded):
        worded = worded.encode("ascii", "replace").decode().replace("?", "x")
    # A remark in brackets may change the meaning, as in Upfront (cash), so it is tried first.
    for text in (re.sub(r"[()\[\]]", " ", worded), worded):
        key, unit = parse_header(text)
        if found := _RANKED.get(key) or _RANKED.get(_OWNERS.sub("", key)):
            return (AS_FRACTION.get(found[0], found[0]), found[1]) if unit else found
    return None


def field_named(word: str) -> str:
    """The field that a user means, by its own name or by any of its headers."""
    for field in FIELDS:
        if plain(field) == plain(word):
            return field
    if found := meaning_of(word):
        return found[0]
    raise XlcdsError(f'"{word[:40]}" is not a field of a desk sheet. {suggestion(word, FIELDS)}')
