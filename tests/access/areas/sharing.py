from django.urls import reverse

from tests.access.routes import _summary, seen
from tests.access.world import HOME, NEXT_DOOR

NO_METER_DATA = ["sharing:directory"]
_PAGES = ["sharing:change", "sharing:receipt", "sharing:receipt-download"]
_IDS = {"point-home", "point-next-door"}


def consent_pages(client, world):
    urls = [reverse(name, args=[one.pk]) for one in world.shared.values() for name in _PAGES]
    return _summary([client.get(url) for url in urls])


def _own(account, point):
    return seen(200, [], point - _IDS | {f"account-{account}"})


PROBES = {
    consent_pages: (
        _PAGES,
        {
            "owner": _own("owner", HOME),
            "other customer": _own("neighbour", NEXT_DOOR),
            "previous tenant": _own("previous", HOME),
            "next tenant": _own("next", HOME),
            "staff": seen(404),
            "staff with no permissions": seen(404),
            "others": seen(302),
        },
    )
}
