"""Dates and times as people and spreadsheets spell them. Faults raise a ValueError fit to show."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from usage.formats.errors import Refusal

DAY = 86_400
EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001  # Wall-clock times have no zone.
_EXCEL_EPOCH = 25_569  # Excel's number for 1 January 1970.

_MONTH_NAMES = (
    "january januar janvier januari enero gennaio janeiro ene",
    "february februar fevrier februari febrero febbraio fevereiro",
    "march marz mars maart marzo marco mrt mrz",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout augustus agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 20)
    if name[:length] != "jui"
}
# Abbreviations such as CST and IST mean several things, so the zone in use says which.
ABBREVIATION = "(?:[ecmpahn]|ak|ae|ac|aw|nz|ce|ee|we)[sd]t|[cew]et|bst|ist|mes?z"
_TIME = re.compile(
    r"(?:(\d\d?)[:.h](\d\d)(?:[:.](\d\d)(?:[.,](\d+))?)?|(\d\d?)(?= ?[ap]\.? ?m))"
    r" ?(?:([ap])\.? ?m\.?|uhr|h)? ?"
    rf"\(?(?:(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?|({ABBREVIATION}))\)?(?:\[.*\])?"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NUMERIC = re.compile(r"(\d{4}|\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)(?![\d:])\.?")
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?)?(?![\d:])")
_NAMED = (
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[a-z]{3,})[-/ ](?P<d>\d\d?)"),
    re.compile(
        r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-z]{3,})[-/., ]*(?P<y>\d{4}|\d\d(?![\d:]))"
    ),
    re.compile(
        r"(?P<m>[a-z]{3,})[-/. ]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d(?![\d:]))"
    ),
    re.compile(r"(?P<m>[a-z]{3,})[-/. ]+(?P<y>\d{4})(?P<d>)$"),
    re.compile(r"(?P<y>\d{4})[-/](?P<m>\d\d)(?P<d>)$"),
    re.compile(r"(?P<m>\d\d?)[-/](?P<y>\d{4})(?P<d>)$"),
)


class Moment(NamedTuple):
    """What a clock showed, in seconds since 1970 or since midnight, and its stated zone."""

    wall: int
    zone: int | str | None = None  # Seconds east of UTC, or an abbreviation such as "edt".

    @property
    def shown(self) -> datetime:
        return EPOCH + timedelta(seconds=self.wall)


def plain(text: str) -> str:
    """Lower case, with no accents, no wrapping for a spreadsheet and only single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("\u2212", "-").replace("\u2013", "-"))
        text = "".join(each for each in text if unicodedata.category(each) not in ("Mn", "Cf"))
    return " ".join(text.lower().split()).strip("='\"")


def decide_order(cells: Iterable[tuple[int, str]], given: str | None = None) -> str:
    """A file's order (dmy, mdy or ymd), from its date cells and their lines.

    Reads only as far as it must, and raises a Refusal if the cells leave it open.
    """
    if given:
        return given
    doubt = order = previous = None
    dotted = True
    for line, text in cells:
        match = _NUMERIC.match(_WEEKDAY.sub("", plain(text)))
        if not match or len(match[1]) == 4:
            continue
        first, second, third = fields = int(match[1]), int(match[3]), int(match[4])
        if third < 100 and previous == (first, second, third - 1):
            raise _doubt(text, "the year or the day", "ymd, dmy or mdy", line)
        if max(first, second) > 12:
            order = order or ("dmy" if first > 12 else "mdy")
        elif first != second:
            doubt = doubt or (line, text)
        if order and (third > 31 or previous not in (None, fields)):
            break
        previous, dotted = fields, dotted and match[2] == "."
    if doubt and not order and not dotted:  # Nobody puts the month first between full stops.
        raise _doubt(doubt[1], "the day or the month", "dmy or mdy", doubt[0])
    return order or "dmy"


def consecutive_order(cells: Iterable[tuple[int, str]]) -> str | None:
    """The order that makes three or more dates, with full years, follow each other day by day."""
    found = (_NUMERIC.match(_WEEKDAY.sub("", plain(text))) for _, text in cells)
    dates = {(int(m[1]), int(m[3]), int(m[4])) for m in found if m and len(m[1]) < 4}
    if len(dates) < 3 or min(year for _, _, year in dates) < 100:
        return None
    for order, day in (("dmy", 0), ("mdy", 1)):
        days = [each[day] for each in dates]
        one_month = len({(each[1 - day], each[2]) for each in dates}) == 1
        if one_month and max(days) - min(days) == len(days) - 1:
            return order
    return None


def needs_order(text: str) -> bool:
    match = _NUMERIC.match(_WEEKDAY.sub("", plain(text)))
    return match is not None and len(match[1]) < 4


def _doubt(text: str, parts: str, choices: str, line: int) -> Refusal:
    cause = f"{text.strip()[:40]!r} may have {parts} first; say which with --date-order {choices}"
    return Refusal(cause, line)


def parse_date(text: str, order: str) -> date:
    return parse_moment(text, order).shown.date()


def parse_moment(text: str, order: str) -> Moment:
    """A date with or without a time, an Excel day number or a Unix time."""
    try:
        moment = iso_moment(text) or _spelt(_WEEKDAY.sub("", plain(text)), order)
        if 1900 <= moment.shown.year < 2200:
            return moment
    except (ValueError, KeyError, OverflowError):
        raise ValueError(
            f"{text.strip()[:40]!r} is not a time stamp or date such as 2026-03-01 05:00"
        ) from None
    raise ValueError(f"{text.strip()[:40]!r} is not within the years 1900 to 2199")


def is_moment(text: str) -> bool:
    """Whether the text is a date in any order."""
    for order in ("dmy", "mdy", "ymd"):
        try:
            parse_moment(text, order)
        except ValueError:
            continue
        return True
    return False


@lru_cache(maxsize=8192)
def parse_time(text: str) -> Moment:
    """A time of day, up to 25:00."""
    match = _TIME.fullmatch(plain(text))
    if match:
        hour, minute, second = int(match[1] or match[5]), int(match[2] or 0), int(match[3] or 0)
        if match[6] and hour <= 12:
            hour = hour % 12 + 12 * (match[6] == "p")
        wall = hour * 3600 + minute * 60 + second + ((match[4] or "0") >= "5")
        offset = int(match[9] or 0) * 3600 + int(match[10] or 0) * 60
        if minute < 60 and second < 60 and wall <= DAY + 3600 and offset < DAY:
            stated = -offset if match[8] == "-" else offset
            return Moment(wall, stated if match[7] or match[8] else match[11])
    raise ValueError(f"{text.strip()[:40]!r} is not a time of day such as 13:30")


def iso_moment(text: str) -> Moment | None:
    """The quick way to read the commonest spelling, or None for any other."""
    if not "1900" <= text < "2200" or text[4:8:3] != "--" or text[13:14] not in (":", ""):
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    offset = moment.utcoffset()
    wall = (moment.toordinal() - 719_163) * DAY + moment.hour * 3600 + moment.minute * 60
    wall += moment.second + (moment.microsecond >= 500_000)
    return Moment(wall, None if offset is None else offset.days * DAY + offset.seconds)


def _spelt(text: str, order: str) -> Moment:
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        days = Decimal(text.replace(",", ".")) - _EXCEL_EPOCH
        return Moment(round(days * 1440) * 60)
    if re.fullmatch(r"(\d{9}|1\d{9})(\.0+)?|1\d{9}000", text):
        return Moment(int(text.partition(".")[0][:10]), 0)
    day, rest = _split(text, order)
    rest = re.sub(r"^[t,:_ -]*(?:at |kl\.? )?", "", rest)
    time = parse_time(rest) if rest else Moment(0)
    return Moment((day - EPOCH.date()).days * DAY + time.wall, time.zone)


def _split(text: str, order: str) -> tuple[date, str]:
    """The date at the front of the text, and what follows it."""
    if match := _NUMERIC.match(text):
        order = "ymd" if len(match[1]) == 4 else order
        parts = dict(zip(order, match.group(1, 3, 4), strict=True))
        return _date(parts["y"], parts["m"], parts["d"]), text[match.end() :]
    if match := _COMPACT.match(text):
        time = f"{match[4]}:{match[5]}:{match[6] or '00'}" if match[4] else ""
        return _date(match[1], match[2], match[3]), time + text[match.end() :]
    for pattern in _NAMED:
        if match := pattern.match(text):
            return _date(match["y"], match["m"], match["d"] or "1"), text[match.end() :]
    raise ValueError(text)


def _date(year: str, month: str, day: str) -> date:
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return date(century + int(year), int(month) if month.isdigit() else _MONTHS[month], int(day))
