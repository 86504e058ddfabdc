"""Entries in plain words. An action that is not listed here is spelled out from its name."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.apps import apps
from django.utils.text import capfirst

_ACTIONS = {
    "admin.added": "Added in the admin",
    "admin.changed": "Changed in the admin",
    "admin.deleted": "Deleted in the admin",
    "audit.exported": "Audit log exported",
    "party.applied": "Party applied to trade",
    "party.cancelled": "Party left or was cancelled",
    "party.point_added": "Meter entered in the market",
    "party.point_removed": "Meter taken out of the market",
    "privacy.erased": "Customer erased",
    "readings.corrected": "Reading corrected",
    "readings.estimated": "Gap filled with estimates",
    "readings.imported": "File imported",
    "readings.undone": "Change to readings undone",
    "staff.rights_changed": "Staff rights changed",
    "usage.viewed_in_bulk": "Usage viewed in bulk",
}


def action_in_words(action: str) -> str:
    return _ACTIONS.get(action) or capfirst(_spaced(action))


def row_in_words(label: str, pk: object) -> str:
    try:
        noun = str(apps.get_model(label)._meta.verbose_name)
    except (LookupError, ValueError):
        noun = label
    return capfirst(f"{noun} {pk or ''}".strip())


def details_in_words(details: Mapping[str, Any]) -> str:
    return "; ".join(_phrases(details))


def _phrases(details: Mapping[str, Any]) -> Iterator[str]:
    values = details.get("values", {})
    for name, value in details.items():
        if name == "fields":
            yield from (_change(field, values.get(field)) for field in value)
        elif name == "rows" and isinstance(value, list):
            yield from map(_inline, value)
        elif name in ("points", "tenders") and isinstance(value, list):
            yield f"{name[:-1]} no. {_value(value)}"
        elif name != "values":
            yield _value(value) if name == "what" else f"{_spaced(name)}: {_value(value)}"


def _inline(row: Mapping[str, Any]) -> str:
    fields = details_in_words({key: row[key] for key in ("fields", "values") if key in row})
    done = f"{row_in_words(row['type'], row['id'])} {row['was']}"
    return f"{done} ({fields})" if fields else done


def _change(field: str, values: list[Any] | None) -> str:
    if values is None:
        return f"{_spaced(field)} set"
    old, new = values
    return f"{_spaced(field)}: {_value(new)}" + ("" if old is None else f", was {_value(old)}")


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return f"({', '.join(f'{_spaced(key)}: {_value(one)}' for key, one in value.items())})"
    if isinstance(value, list):
        return ", ".join(map(_value, value)) or "none"
    return "not set" if value in (None, "") else str(value)


def _spaced(name: str) -> str:
    return name.replace(".", " ").replace("_", " ")
