"""Statements for the access table. The world is settled for each question, and then put back."""

import csv
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from market.models import Party, SettlementTerms, Statement
from market.settlement.issuing import settle
from tests.access.world import DAYS
from tests.factories import at
from tests.market_factories import make_market, make_party


@contextmanager
def _settled(own_meters=()):
    with transaction.atomic():
        for tenancy in own_meters:
            customer = tenancy.agreement.customer
            party = Party.objects.filter(customer=customer).first()
            party = party or make_party(f"own-{tenancy.pk}", customer=customer)
            if not tenancy.measurement_points.exists():
                party.measurement_points.create(tenancy=tenancy, joined_at=at(DAYS[0]))
        market = make_market("settled")
        terms = SettlementTerms.objects.create(
            resource=market.product.resource,
            price_market=market,
            time_zone="UTC",
            first_day=date.fromisoformat(DAYS[0]),
        )
        settle(terms, now=at("2020-01-06"))
        yield
        transaction.set_rollback(True)


def _readings(hours):
    """The half days behind a day's hours or, if those are spread evenly, the whole day."""
    if not hours or not all(hours):
        return []
    first, second = (round(sum(map(Decimal, half)), 3) for half in (hours[:12], hours[12:]))
    return filter(None, [first + second] if first == second else [first, second])


def ask_api(client):
    doors = [client.get(reverse("api-statements")), client.get(reverse("api-statement", args=[1]))]
    if all(response.status_code in (401, 403) for response in doors):
        return doors, []
    with _settled():
        responses = [client.get(reverse("api-statements"))]
        numbers = Statement.objects.values_list("pk", flat=True)
        responses += [client.get(reverse("api-statement", args=[pk])) for pk in numbers]
    days = [[row["delivery"] for row in r.json().get("intervals", [])] for r in responses]
    return responses, [wh / 1000 for day in days for wh in _readings(day)]


def ask_pages(client, world):
    door = client.get(reverse("market:statement-day", args=[DAYS[1]]))
    if door.status_code == 302 and door.url.startswith(reverse("account_login")):
        return [door], []
    with _settled(world.tenancies.values()):
        responses = [
            client.get(
                reverse("market:statement-day", args=[day]), {"party": mrid, "format": "csv"}
            )
            for mrid in Party.objects.values_list("mrid", flat=True)
            for day in DAYS
        ]
    tables = [csv.DictReader(r.text.splitlines()) for r in responses if r.status_code == 200]
    days = [[row["delivery"] for row in rows if row["row"] == "interval"] for rows in tables]
    return responses, [kwh for day in days for kwh in _readings(day)]


def ask_day_view(client, world):
    """And the schedule's page, whose proposals are made from readings."""
    with _settled(world.tenancies.values()):
        responses = [client.get(reverse("market:day"), {"date": day}) for day in DAYS]
        proposal = client.get(reverse("market:schedule"), {"date": DAYS[-1], "propose": 1})
    pictures = [r.context["picture"] for r in responses if r.status_code == 200]
    days = [[row.delivery for row in picture.rows] for picture in pictures]
    return [*responses, proposal], [kwh for day in days for kwh in _readings(day)]
