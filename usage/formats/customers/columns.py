"""The customer table's columns, by the headings that people give them."""

import re
from collections.abc import Sequence

from usage.formats.tables.dates import plain
from usage.formats.tables.rows import Row

_ID = "( id| number| no| nr| num| ref| reference| code| mrid)?"
_PLACE = "((service |delivery |service delivery |usage |supply |metering )?point|premises?|site)"
_WHO = "(customer|account|client|member|tenant)"
_DATE = "( date| day| on| at| time| date time)?"
_PATTERNS = {
    "customer": f"({_WHO}|cust|acct|customer account){_ID}",
    "customer_name": f"({_WHO} |full |account holder )?name|account holder",
    "agreement": f"((service |customer )?agreement|contract){_ID}",
    "point": f"({_PLACE}|sdp|nmi|mpan|mprn|esi ?id|ean|icp|service location){_ID}",
    "point_name": f"({_PLACE}|location) (name|label|description)",
    "address": f"({_PLACE} |service |supply |street |property )?address",
    "commodity": "commodity|fuel( type)?|service( type| kind| category)?|utility type",
    "time_zone": "(point )?(time ?zone|tz|zone)",
    "meter": f"meter( serial| asset)?{_ID}|serial{_ID}",
    "move_in": f"(date )?(moved? ?in|(tenancy|agreement|contract|service) (start|from)){_DATE}",
    "move_out": f"(date )?(moved? ?out|(tenancy|agreement|contract|service) (end|to)){_DATE}",
    "last_day": "(last|final) day",
    "installed": f"(meter )?(install(ed|ation)?|fitted){_DATE}|meter (from|start|in){_DATE}",
    "removed": f"(meter )?remov(ed|al|e){_DATE}|meter (to|end|out){_DATE}",
}
# A table of readings has these too, so they never show that a table is one of customers.
_LOOSE = {
    "move_in": f"(valid )?(start|from|since){_DATE}|first day",
    "move_out": f"(valid )?(end|to|until){_DATE}",
}
_TELLING = {"customer_name", "agreement", "move_in", "move_out", "installed", "removed"}
_OF_READINGS = re.compile(
    r"\b([km]?wh|kw|kvarh|therms?|m3|ccf|gal(lons)?|usage|consumption|values?|read(ing)?s?|quantity"
    r"|volume|energy|delivered|received|import|export|interval|timestamp|\d\d? \d\d)\b"
)
_OF_TIME = re.compile(r"(start |end |read(ing)? |interval )?(date ?time|date|time|timestamp)")


def find_header(head: Sequence[Row]) -> Row | None:
    """The header among a table's first rows, if it is a table of customers and not of readings."""
    found = None
    for line, cells in head:
        words = [_words(cell) for cell in cells]
        if found is None and _is_header(words):
            found = line, cells
        elif any(map(_OF_TIME.fullmatch, words)) and len(list(filter(None, words))) > 1:
            is_title = found is None and not any(map(_OF_READINGS.search, words))
            if not is_title:
                return None
    return found


def column_of(heading: str) -> str | None:
    words = _words(heading)
    return _match(words, _PATTERNS) or _match(words, _LOOSE)


def _is_header(words: list[str]) -> bool:
    named = {column for each in words if (column := _match(each, _PATTERNS))}
    others = [each for each in words if each and not column_of(each)]
    if len(named) < 2 or not named & {"customer", "point"}:
        return False
    if any(_OF_READINGS.search(each) or _OF_TIME.fullmatch(each) for each in others):
        return False
    is_dated = any(_match(each, _LOOSE) for each in words)
    return not (others and is_dated) or bool(named & _TELLING)


def _match(words: str, patterns: dict[str, str]) -> str | None:
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, words)), None)


def _words(heading: str) -> str:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    return " ".join(re.findall("[a-z0-9]+", plain(spaced)))
