from datetime import date

from django.utils import timezone

from tests.access.routes import seen
from tests.access.world import DAYS, NAMES
from tests.factories import DELIVERED, at
from usage.alerts.models import Alert

_TOLD = {"previous": (0, 223), "owner": (1, 443), "next": (3, 883), "neighbour": (0, 303)}


def alerts_page(client, world):
    """Each tenant has been told of one of their own days."""
    for name, (index, kwh) in _TOLD.items():
        tenancy = world.tenancies[name]
        for user in tenancy.agreement.customer.users.all():
            Alert.objects.create(
                user=user,
                tenancy=tenancy,
                kind="high_day",
                start=at(DAYS[index]),
                end=at(f"{DAYS[index]}T12:00"),
                day=date.fromisoformat(DAYS[index]),
                hours=24,
                quantity=kwh * 1000,
                usual=0,
                measure=DELIVERED.key,
                created_at=timezone.now(),
            )
    response = client.get("/alerts/")
    figures = [kwh for _, kwh in _TOLD.values() if f"{kwh} kWh" in response.text]
    return seen(response.status_code, figures, [name for name in NAMES if name in response.text])


_COTTAGE = {"Rose Cottage", "point-home"}
NO_METER_DATA = ["alerts:unsubscribe"]
PROBES = {
    alerts_page: (
        ["alerts:list"],
        {
            "owner": seen(200, [443], _COTTAGE),
            "previous tenant": seen(200, [223], _COTTAGE),
            "next tenant": seen(200, [883], {*_COTTAGE, "1 Made-up Lane"}),
            "other customer": seen(200, [303], {"Ivy House", "point-next-door", "2 Made-up Lane"}),
            "staff": seen(200),
            "staff with no permissions": seen(200),
            "others": seen(302),
        },
    )
}
