"""LocalTimeParameters, which give offsets and rules, matched to an IANA zone."""

import re
from calendar import monthrange
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from usage.formats.greenbutton.codes import parse_code
from usage.series.periods import HOUR

NO_DST = "FFFFFFFF"

_WITH_DST = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("America/Anchorage", "America/Adak", "America/Halifax", "America/St_Johns"),
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "Atlantic/Azores"),
    *("Australia/Sydney", "Australia/Adelaide", "Australia/Lord_Howe", "Pacific/Auckland"),
)
# By minutes from UTC. Any other whole hour has a zone under Etc.
_WITHOUT_DST = {
    -600: "Pacific/Honolulu",
    -420: "America/Phoenix",
    -360: "America/Regina",
    -240: "America/Puerto_Rico",
    0: "UTC",
    330: "Asia/Kolkata",
    345: "Asia/Kathmandu",
    570: "Australia/Darwin",
    600: "Australia/Brisbane",
}
_YEARS = range(2018, 2026)  # Enough for each rule to fall on every day that it can.


@lru_cache(maxsize=64)
def match_zone(*, tz_offset: str, dst_offset: str, start_rule: str, end_rule: str) -> str | None:
    """The zone that keeps these offsets and changes on these days, if a well-known one does."""
    standard, saving = parse_code(tz_offset), parse_code(dst_offset)
    if standard is None:
        return None
    if saving == 0 or NO_DST in (start_rule.upper(), end_rule.upper()):
        return _fixed_zone(standard)
    if saving is None:
        return None
    try:
        changes = [(_day(start_rule, year), standard, standard + saving) for year in _YEARS]
        changes += [(_day(end_rule, year), standard + saving, standard) for year in _YEARS]
    except (ValueError, IndexError):
        return None
    for name in _WITH_DST:
        if all(
            (_offset(name, day - timedelta(days=1)), _offset(name, day)) == (before, after)
            for day, before, after in changes
        ):
            return name
    return None


def _fixed_zone(offset: int) -> str | None:
    if offset % 60 == 0 and offset // 60 in _WITHOUT_DST:
        return _WITHOUT_DST[offset // 60]
    hours, rest = divmod(offset, HOUR)
    return f"Etc/GMT{-hours:+d}" if not rest and -12 <= hours <= 14 else None


def _day(rule: str, year: int) -> date:
    """The day that a rule names. Its hour is passed over: producers differ on whose clock it is."""
    if not re.fullmatch("[0-9A-Fa-f]{8}", rule):
        raise ValueError(rule)
    bits = int(rule, 16)
    month, operator, day, weekday = bits >> 28, bits >> 25 & 7, bits >> 20 & 31, bits >> 17 & 7
    if operator == 0:
        return date(year, month, day)
    days = (date(year, month, n + 1) for n in range(monthrange(year, month)[1]))
    matching = [each for each in days if each.isoweekday() == weekday]
    if operator == 1:
        return [each for each in matching if each.day >= day][0]  # noqa: RUF015
    return matching[-1 if operator == 7 else operator - 2]


def _offset(name: str, day: date) -> float:
    noon = datetime.combine(day, time(12), ZoneInfo(name))
    return (noon.utcoffset() or timedelta()).total_seconds()
