"""Suppliers, reading types and meters as both the OpenADE export and the feed describe them."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from usage.formats.openade import listings
from usage.models import MeterInstallation, ReadingType, ServiceSupplier
from usage.series.periods import Period


def describe_supplier(supplier: ServiceSupplier | None) -> listings.Supplier:
    if supplier is None:
        return listings.NO_SUPPLIER
    return listings.Supplier(id=supplier.mrid, kind=supplier.kind, name=supplier.name)


def describe_reading_type(stored: ReadingType) -> listings.ReadingType:
    """Values are written in thousands. A type that counts otherwise must not be redefined."""
    measure = stored.measure
    in_thousands = stored.exponent == measure.symbol_exponent
    return listings.ReadingType(
        id=stored.mrid if in_thousands else f"{stored.mrid}:{measure.symbol}",
        measure=measure,
        name=stored.name,
        default_quality=stored.default_quality,
    )


class Meters:
    """The meters that some points have had, from one query."""

    def __init__(self, point_ids: Collection[int]) -> None:
        self._fitted: dict[int, list[MeterInstallation]] = defaultdict(list)
        for one in MeterInstallation.objects.filter(point__in=point_ids).select_related("meter"):
            self._fitted[one.point_id].append(one)

    def during(self, point_id: int, periods: Sequence[Period]) -> tuple[str, ...]:
        """The IDs of those that were at a point in any of `periods`, oldest first."""
        fitted = sorted(self._fitted[point_id], key=lambda one: (one.period, one.pk))
        mrids = (one.meter.mrid for one in fitted if any(one.period & p for p in periods))
        return tuple(dict.fromkeys(mrids))
