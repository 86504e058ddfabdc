"""What headings and labels mean, in the languages of the utilities whose exports we know."""

import re
from contextlib import suppress

from usage.formats.tables.dates import plain
from usage.series import qualities
from usage.series.units import Commodity, Direction, parse_unit


def words(text: str) -> str:
    """A heading as plain words: "intervalStart_UTC" gives "interval start utc"."""
    text = (
        re.sub(r"[kKM](?:W[hH]?|VA[rR]?[hH]?)(?![a-z])", lambda m: f" {m[0].lower()} ", text)
        if not text.isupper()
        else text
    )
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    return " ".join(re.findall(r"[^\W_]+|[$€£%#]", text))


def _any(alternatives: str) -> re.Pattern[str]:
    """Whole words with commas between; a star stands for the rest of a word."""
    each = (word.strip().replace("*", r"\w*") for word in alternatives.split(","))
    return re.compile(rf"(?<!\w)(?:{'|'.join(each)})(?!\w)")


START = _any("start*, begin*, from, von, ab, van, debut, fra, alku*, desde, inicio, *start")
END = _any("end, ends, ended, ending, endtime, enddate, ende, to, until, through, thru, stop, bis,"
           "tot, eind*, fin, til, till, loppu*, hasta, he, *periodend, intervalend")  # fmt: skip
TIME = _any("*date*, *time*, day, *datum*, *zeit*, *tijd*, fecha, hora, heure, horodat*, epoch,"
            "unix*, ts, period*, month, dag, dato, tid, *aika, jour, tag, interval,"
            "last changed")  # fmt: skip
BOOKKEEPING = _any("revis*, updat*, creat*, modif*, insert*, download*, due, issued, invoice,"
                   "exported, received, loaded, processed, published")  # fmt: skip
HOUR = _any("hour, hr, he, hora, heure, stunde, uur, ora, hourending")
SLOT = _any("interval, period*, slot, sp, hh, half hour, quarter, ptu, isp, position")
DURATION = _any("duration, length, resolution, resoluutio, dauer, pas, minutes, days, seconds")
ZONE = _any("timezone, time zone, tz, zeitzone, offset, zone")
# Best first: a table often names the account and the meter as well as the point.
POINTS = (
    _any("esiid, esi id, mpan*, mprn, mpxn, nmi, ean*, cups, prm, pdl, pod, icp, gsrn, malo*, sdp,"
         "point, usagepoint, servicepoint, spid, zahlpunkt*, marktlokation*, malepunkt*,"
         "mittauspiste*"),
    re.compile(r"^(utility |electric |gas |water |smart )?(meter|compteur|zahler|device|sensor"
               r"|entity|statistic|serial|mtr|lcl) ?(u?id|no|nr|num|number|nummer|serial|#|name"
               r"|serial number|serial no|code|ref|reference|identifier)?$|^numero d[eu] compteur"),
    re.compile(r"^(site|premises?|service|installation|household|location) ?(id|no|number|code)$"
               r"|^(site|household|contrat)$"),
    re.compile(r"^(account|customer|contract) ?(id|no|number|#)?$"),
)  # fmt: skip
UNIT = re.compile(r"^(\w+ )?(units?|uom|einheit|eenheid|unite|unidad|enhet|yksikko\w*)"
                  r"( of measure\w*| type)?$")  # fmt: skip
DIRECTION = _any("direction, flow, richtung, richting, sens, surplusgeneration, import export")
CHANNEL = _any("channel, register, suffix, obis*, kanal, telwerk")
LABEL = _any("type, commodity, fuel, service, resource, description, kind, grandeur, measurement")
QUALITY = _any("quality, estimat*, status, flag, notes?, remarks?, comments?, laatu, kvalitet,"
               "metodo*, code de consommation, actual, read type, reading type")  # fmt: skip
COST = _any("cost*, charges?, credit, kosten, cout, montant, importe, betrag, bedrag")
MONEY = _any(r"price*, prix, preis, prijs, precio, tax, vat, standing, balance, per kwh,"
             r"unit rate, bill amount, amount due,"
             r"[$€£], usd, eur, gbp, cad, aud, nzd, nok, sek, dkk, chf, pence, cents?")  # fmt: skip
NOT_USAGE = _any("temp, temperat*, lampotila, weather, humid*, volt*, amps?, amperes?, factor, pf,"
                 "frequency, co2*, carbon, calori*, %, percent*, hdd, cdd, degree*, multiplier,"
                 "constant, count, latitude, longitude, previous, prior, dst,"
                 "forecast")  # fmt: skip
VALUE = _any("usage, use, used, consum*, consom*, *verbrauch*, *verbruik*, energ*, value, valeur,"
             "valor, *wert, waarde, volum*, quantity, qty, amount, maara, kulutus, forbruk*, load,"
             "demand, power, puissance, *leistung, menge, reading, read, state")  # fmt: skip
REGISTER = _any("cumul*, register, *zahlerstand*, *meterstand*, stand, index, odometer, counter,"
                "totali[sz]er, accumul*, lifetime")  # fmt: skip
READING = _any("reading, read, state")
PEAK = _any("max*, peak, billed demand, billing demand, piek*, hochst*")
TARIFF = _any(r"t\d, tarif*, rate \w, peak, offpeak, shoulder, day, night, dal, normaal, ht, nt,"
              r"hp, hc, tier \d, controlled, [eb]\d, channel \d+, register \d+")  # fmt: skip
PART = _any(r"phase*, l\d, min, minimum, per day, daily av(?:g|erage), av(?:g|erage) daily")
SUMMARY = _any("max, maximum, min, minimum, mean, avg, mittelwert, durchschnitt, gemiddeld*")
DST_FLAG = _any("dst, dstflag, isdst, daylight, summer ?time, sommerzeit, zomertijd, repeated")
TOTAL = _any("*totals?, totaal, totale, totalt, sum, summe, summa, som, gesamt*, average, yhteensa")
GROSS = _any("generat*, produc*, solar, pv, erzeug*, opwek*, tuotanto, produksjon")

_NET = _any("net, netto, saldo")
_RECEIVED = _any("export*, received, rec, rev, reverse, inject*, einspeis*, terug*, feed ?in,"
                 "surplus*, vertid*, excedent*, returned, to grid, sent, outflow")  # fmt: skip
_DELIVERED = _any("import, imported, imports, delivered, del, fwd, forward, offtake, afname,"
                  "*bezug, levering*, soutir*, from grid, purchased, inflow")  # fmt: skip
_CONSUMED = _any("consum*, consom*, *verbrauch*, *verbruik*, usage, kulutus, forbruk*")
_CODES = (
    (re.compile(r"^([bk]\d|r|out|a-)$|\b2\.8\.\d|\b2\.29\.0|\ba-(?!\w)"), Direction.RECEIVED),
    (re.compile(r"^([eq]\d|[di]|in)$|\b1\.8\.\d|\b1\.29\.0|\ba\+"), Direction.DELIVERED),
)
_SPELT_UNITS = (
    ("kilo ?watts?", "kw"),
    ("mega ?watts?", "mw"),
    ("watts?", "w"),
    ("([km]) (wh?|va|var|varh|vah)", r"\1\2"),
    ("([km]?(?:w|va|var)) ?(?:h|hrs?|hours?)", r"\1h"),
    ("cubic met(?:er|re)s?", "m3"),
    ("cubic f(?:ee|oo)t|cu ft", "ft3"),
    ("(?:hundreds?|100s?)(?: of)? (?:ft3|cf)", "ccf"),
    ("(?:thousands?|1 ?000s?)(?: of)? (?:ft3|cf)", "mcf"),
    ("(?:thousands?|1 ?000s?|k)(?: of)? gal(?:lons)?", "kgal"),
)
_COMMODITIES = (
    (Commodity.GAS, _any("gas, gaz, erdgas, gasverb*")),
    (Commodity.WATER, _any("water, wasser*, eau, agua, waterverb*")),
    (Commodity.ELECTRICITY, _any("electri*, elektri*, strom*, stroom")),
)
_ESTIMATED = _any("estim*, est, geschat*, substitut*, ersatz*, arvio*, interpol*, calculated")
_NEGATED = _any("not?, non")


def direction_in(text: str) -> Direction | None:
    """The direction that a label states outright. "Consumption" alone does not."""
    said = words(text)
    if _NET.search(said):
        return Direction.NET
    delivered = _DELIVERED.search(said)
    if _RECEIVED.search(said) or GROSS.search(said):
        return None if delivered else Direction.RECEIVED
    if delivered:
        return Direction.DELIVERED
    code = plain(text)
    return next((found for each, found in _CODES if each.search(code)), None)


def is_consumption(text: str) -> bool:
    return bool(_CONSUMED.search(words(text)))


def unit_in(text: str) -> tuple[str, int] | None:
    """The base unit and power of ten named in a label."""
    with suppress(ValueError):
        return parse_unit(text.strip(" ()[]"))
    said = words(text)
    for spelt, symbol in _SPELT_UNITS:
        said = re.sub(rf"\b{spelt}\b", symbol, said)
    for word in reversed(said.split()):
        if len(word) > 1 or word == "w" or re.search(r"[(\[]l[)\]]", text.lower()):
            with suppress(ValueError):
                unit = parse_unit("mWh" if word == "mwh" and "mWh" in text else word)
                return None if unit[0] in ("K", "degC", "degF") else unit
    return None


def commodity_in(text: str) -> Commodity | None:
    said = words(text)
    found = [commodity for commodity, pattern in _COMMODITIES if pattern.search(said)]
    return found[0] if len(found) == 1 and "hot water" not in said else None


def quality_in(heading: str, cell: str) -> str:
    """The quality that a cell of a quality or notes column gives its reading."""
    said = words(cell)
    if "estimat" in words(heading) and said in ("y", "yes", "true", "1", "x"):
        return qualities.ESTIMATED
    if re.fullmatch(r"[es]\d*", said) or (_ESTIMATED.search(said) and not _NEGATED.search(said)):
        return qualities.ESTIMATED
    return said if said in qualities.KNOWN else qualities.GOOD


def currency_in(text: str) -> str | None:
    """A dollar sign alone names no currency."""
    said = words(text).replace("€", "eur").replace("£", "gbp")
    match = re.search(r"\b(usd|eur|gbp|cad|aud|nzd|nok|sek|dkk|chf)\b", said)
    return match[1].upper() if match else None


def length_in(text: str) -> int | None:
    """Seconds, from a label such as "15 min", "PT1H" or "hourly"."""
    said = re.sub(r"^pt?(?=\d)", "", plain(text))
    if match := re.fullmatch(r"(\d{1,6})[ -]?(s|m|h|d)(ec\w*|in\w*|ours?|rs?|ays?)?", said):
        return int(match[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86_400}[match[2]] or None
    if match := re.fullmatch(r"(\d\d?):(\d\d)(:00)?", said):
        return int(match[1]) * 3600 + int(match[2]) * 60 or None
    named = {"hour": 3600, "hourly": 3600, "half-hourly": 1800, "day": 86_400, "daily": 86_400}
    return named.get(said)
