"""A usage feed's hrefs for a third party, made of the opaque IDs that it alone sees."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from usage.access import SeriesAccess
from usage.exporting.greenbutton.naming import Naming
from usage.sharing.espi.addresses import Addresses
from usage.sharing.opaque import opaque_id, point_id


@dataclass(frozen=True, slots=True, kw_only=True)
class _BySubscription(Naming):
    hrefs: Mapping[int, str]  # By tenancy.

    def point_url(self, access: SeriesAccess) -> str:
        return self.hrefs[access.permits[0].tenancy_id]


def naming_for(addresses: Addresses, accesses: Iterable[SeriesAccess]) -> Naming:
    """A point that several authorisations share comes once, under the newest."""
    client = addresses.third_party
    ids: dict[int, str] = {}
    newest: dict[str, int] = {}
    for access in accesses:
        if access.tenancy:
            point = ids[access.tenancy.pk] = point_id(client, access.tenancy)
            grants = (permit.authorisation_id or 0 for permit in access.permits)
            newest[point] = max(newest.get(point, 0), *grants)
    return _BySubscription(
        base_url=addresses.site,
        point_id=lambda access: ids[access.permits[0].tenancy_id],
        series_id=lambda access: opaque_id(client, "channel", access.series.pk),
        hrefs={pk: addresses.usage_point(newest[point], point) for pk, point in ids.items()},
    )
