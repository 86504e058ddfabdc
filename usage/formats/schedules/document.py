"""A schedule as JSON: {"start", "end", "unit", "intervals": [{"start", "end", "value"}]}."""

import json
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, TypeVar
from zoneinfo import ZoneInfo

from usage.formats.decoding import text_chunks
from usage.formats.errors import Refusal
from usage.formats.plans import Plan, check_count, extent
from usage.formats.rfc3339 import parse_instant
from usage.formats.schedules.table import rows_of
from usage.series.decimals import parse_decimal
from usage.series.labels import ending_label
from usage.series.periods import EARLIEST, LATEST, Period, to_datetime
from usage.series.runs import Reading, pack
from usage.series.units import parse_unit

T = TypeVar("T")


def read(stream: BinaryIO) -> Plan:
    try:
        body = json.loads("".join(text_chunks(stream)), parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise Refusal(f"the JSON is malformed ({error.msg})", error.lineno) from None
    except RecursionError:
        raise Refusal("the JSON is nested too deeply") from None
    if not isinstance(body, dict) or not isinstance(body.get("intervals"), list):
        raise Refusal("the JSON must be an object with a list called intervals")
    check_count(len(body["intervals"]))
    unit = body.get("unit", "kWh")
    runs = pack(
        _reading(each, unit, f"intervals[{n}].") for n, each in enumerate(body["intervals"])
    )
    start, end = (
        getattr(extent(runs), side)
        if runs and body.get(side) is None
        else _member(body, side, _instant, "")
        for side in ("start", "end")
    )
    return Plan(Period(start, end), runs)


def _reading(interval: Any, unit: Any, place: str) -> Reading:
    start, end = (_member(interval, side, _instant, place) for side in ("start", "end"))
    if end <= start:
        raise Refusal(f"{place}end: it is not after the start")
    value, exponent = _member(interval, "value", parse_decimal, place)
    scale = _member({"unit": unit} | interval, "unit", _scale, place * ("unit" in interval))
    return Reading(start, end - start, value, exponent + scale)


def _member(holder: Any, name: str, parse: Callable[[str], T], place: str) -> T:
    text = holder.get(name) if isinstance(holder, dict) else None
    try:
        if not isinstance(text, str):
            raise ValueError("it is missing, or is neither text nor a number")
        return parse(text)
    except ValueError as error:
        raise Refusal(f"{place}{name}: {error}") from None


def _instant(text: str) -> int:
    if not EARLIEST <= (instant := parse_instant(text)) <= LATEST:
        raise ValueError("it is not within the years 1900 to 2199")
    return instant


def _scale(symbol: str) -> int:
    unit, exponent = parse_unit(symbol)
    if unit != "Wh":
        raise ValueError("it must be Wh, kWh or MWh")
    return exponent


def write(plan: Plan, zone: ZoneInfo) -> Iterator[str]:
    labels = (ending_label(start, run.duration, zone) for run in plan.runs for start in run.starts)
    intervals = [
        {"start": start, "end": end, "value": value, "ending": text, "repeated": repeated}
        for (start, end, value), (text, repeated) in zip(rows_of(plan, zone), labels, strict=True)
    ]
    bounds = {
        side: to_datetime(getattr(plan.period, side), zone).isoformat() if plan.period else None
        for side in ("start", "end")
    }
    yield json.dumps({**bounds, "time_zone": zone.key, "unit": "kWh", "intervals": intervals})
