"""Create-or-update for reading types."""

from typing import Any

from usage.formats.errors import MemberLine, Refusal
from usage.formats.records import ReadingTypeRecord
from usage.importing.context import Context
from usage.models import ReadingType
from usage.series.qualities import quality_of
from usage.series.units import Commodity, Direction, Kind, Measure

_FIELDS = ("name", "direction", "unit", "exponent", "default_quality")


def store_reading_types(context: Context) -> None:
    for (supplier_id, mrid), (given, line) in sorted(_definitions(context).items()):
        if "default_quality" in given:
            given["default_quality"] = quality_of([given["default_quality"]])
        if stored := find_reading_type(context, supplier_id or None, mrid):
            _update(stored, given, line=line)
        elif plain := _identical_plain_type(context, mrid, given):
            context.reading_types[supplier_id or None, mrid] = plain
        elif "unit" in given:
            _create(context, supplier_id or None, mrid, given)
        else:
            context.report.warn(f"ReadingType {mrid} is new and names no unit, so it was not kept")


def _definitions(context: Context) -> dict[tuple[int, str], tuple[dict[str, Any], int | None]]:
    """By supplier and ID, the fields that the file gives a type, and where it last does."""
    found: dict[tuple[int, str], tuple[dict[str, Any], int | None]] = {}
    for record in (each for batch in context.spool.records(ReadingTypeRecord) for each in batch):
        key = context.supplier_ids[record.supplier_ref] or 0, record.id
        given, line = found.get(key, ({}, None))
        fields = {name: value for name in _FIELDS if (value := getattr(record, name)) is not None}
        meaning = given.keys() & fields.keys() & {"direction", "unit", "exponent"}
        if isinstance(line, MemberLine) and any(given[name] != fields[name] for name in meaning):
            raise Refusal(
                f"ReadingType {record.id} means something else in {line.member}; "
                "import the files one at a time",
                record.line,
            )
        found[key] = given | fields, record.line
    return found


def find_reading_type(context: Context, supplier_id: int | None, mrid: str) -> ReadingType | None:
    if (supplier_id, mrid) not in context.reading_types:
        found = ReadingType.objects.filter(supplier=supplier_id, mrid=mrid).first()
        if found is None:
            return None
        context.reading_types[supplier_id, mrid] = found
    return context.reading_types[supplier_id, mrid]


def _identical_plain_type(context: Context, mrid: str, given: dict[str, Any]) -> ReadingType | None:
    """An export lists plain types under each supplier. Read back, they are not new types."""
    plain = find_reading_type(context, None, mrid)
    return plain if plain and all(getattr(plain, k) == v for k, v in given.items()) else None


def plain_reading_type(context: Context, measure: Measure) -> ReadingType:
    """The reading type for a series whose file defines none of its own."""
    if found := find_reading_type(context, None, measure.key):
        return found
    fields = {
        "commodity": measure.commodity,
        "kind": measure.kind,
        "direction": measure.direction,
        "unit": measure.unit,
        "exponent": measure.symbol_exponent,
        "name": f"{measure.kind.title()} {measure.direction.title()} {measure.symbol}",
    }
    return ReadingType.objects.get_or_create(supplier=None, mrid=measure.key, defaults=fields)[0]


def _create(context: Context, supplier_id: int | None, mrid: str, given: dict[str, Any]) -> None:
    if "direction" not in given:
        context.report.warn(f"ReadingType {mrid} names no direction, so it is taken as delivered")
    if "exponent" not in given:
        context.report.warn(
            f"ReadingType {mrid} names no multiplier, so its values are taken as {given['unit']}"
        )
    usual = {
        "commodity": Commodity.ELECTRICITY,
        "kind": Kind.ENERGY,
        "direction": Direction.DELIVERED,
    }
    ReadingType.objects.get_or_create(supplier_id=supplier_id, mrid=mrid, defaults=usual | given)


def _update(stored: ReadingType, given: dict[str, Any], *, line: int | None) -> None:
    changes = {name: value for name, value in given.items() if value != getattr(stored, name)}
    for name in ("direction", "unit"):
        if name in changes and stored.series.exists():
            raise Refusal(
                f"ReadingType {stored.mrid} has readings with the {name} {getattr(stored, name)}, "
                f"which cannot become {changes[name]}; give the new type an ID of its own",
                line,
            )
    for name, value in changes.items():
        setattr(stored, name, value)
    stored.save(update_fields=list(changes))
