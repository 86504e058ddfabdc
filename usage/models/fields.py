from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from usage.series.days import find_zone


def choices_of(values: Iterable[str]) -> list[tuple[str, str]]:
    return [(str(value), str(value)) for value in values]


def validate_time_zone(name: str) -> None:
    try:
        zone = find_zone(name)
    except ValueError as error:
        raise ValidationError(str(error).replace("%", "%%")) from None
    if zone.key != name:
        raise ValidationError(f"Write this zone as {zone.key}.")


class ExactDecimalField(models.Field):
    """A Decimal of any size. SQLite holds it as text, since its own decimals are floats."""

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text" if connection.vendor == "sqlite" else "numeric"

    def to_python(self, value: Any) -> Decimal | None:
        return None if value is None else Decimal(format(Decimal(str(value)), "f"))

    def from_db_value(self, value: Any, *_: Any) -> Decimal | None:
        return self.to_python(value)

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else format(Decimal(value), "f")
