"""Finding customers and points from a few words."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, When

from usage.models import (
    Customer,
    CustomerAgreement,
    MeterInstallation,
    ServiceDeliveryPoint,
    Tenancy,
)

MAX_LENGTH = 255
MAX_WORDS = 10
MAX_RESULTS = 500


class BadSearch(ValueError):
    pass


def words_of(text: str) -> list[str]:
    if len(text) > MAX_LENGTH:
        raise BadSearch(f"A search can have up to {MAX_LENGTH} characters. Shorten it.")
    words = "".join(c if c.isprintable() and c != "," else " " for c in text).split()
    if len(words) > MAX_WORDS:
        raise BadSearch(f"A search can have up to {MAX_WORDS} words. Leave some out.")
    return words


def find_customers(words: list[str], *, now: datetime) -> QuerySet[Customer]:
    """Those that have every word somewhere: exact IDs first, then present holders of a point."""
    found = Customer.objects.real().filter(erasure=None)
    for word in words:
        held = Tenancy.objects.filter(point__in=ServiceDeliveryPoint.objects.filter(_at(word)))
        logins = Customer.users.through.objects.filter(_has(word, "user__email"))
        found = found.filter(
            _has(word, "mrid", "name")
            | Q(pk__in=CustomerAgreement.objects.filter(_has(word, "mrid")).values("customer"))
            | Q(pk__in=held.values("agreement__customer"))
            | Q(pk__in=logins.values("customer"))
        )
    whole = " ".join(words)
    own = Tenancy.objects.filter(agreement__customer=OuterRef("pk"))
    exact = own.filter(
        Q(point__mrid__iexact=whole)
        | Q(agreement__mrid__iexact=whole)
        | Q(point__installations__meter__mrid__iexact=whole)
    )
    rank = Case(
        When(mrid__iexact=whole, then=0),
        When(Exists(exact.filter(unended(now))), then=1),
        When(Exists(exact), then=2),
        When(Exists(own.filter(unended(now))), then=3),
        default=4,
    )
    return found.order_by(rank, "name", "mrid")


def find_points(words: list[str]) -> QuerySet[ServiceDeliveryPoint]:
    found = ServiceDeliveryPoint.objects.real().filter(*map(_at, words))
    whole = " ".join(words)
    meter = MeterInstallation.objects.filter(point=OuterRef("pk"), meter__mrid__iexact=whole)
    rank = Case(When(mrid__iexact=whole, then=0), When(Exists(meter), then=1), default=2)
    return found.order_by(rank, "mrid")


def find_empty_points(words: list[str], *, now: datetime) -> QuerySet[ServiceDeliveryPoint]:
    """Unassigned and vacant ones, which no present customer leads to."""
    return find_points(words).exclude(
        Exists(Tenancy.objects.filter(unended(now), point=OuterRef("pk")))
    )


def tenancies_of(customers: Iterable[Customer]) -> dict[int, list[Tenancy]]:
    found = defaultdict(list)
    held = Tenancy.objects.filter(agreement__customer__in=customers)
    for tenancy in held.select_related("point", "agreement").order_by("-pk"):
        found[tenancy.agreement.customer_id].append(tenancy)
    return found


def unended(now: datetime) -> Q:
    return Q(end=None) | Q(end__gt=now)


def _at(word: str) -> Q:
    meters = MeterInstallation.objects.filter(_has(word, "meter__mrid"))
    return _has(word, "mrid", "name", "address") | Q(pk__in=meters.values("point"))


def _has(word: str, *fields: str) -> Q:
    lookup = "icontains"
    if not word.isascii():  # SQLite, and PostgreSQL in some locales, fold only ASCII letters.
        cases = (sorted({c, c.lower(), c.upper()}) for c in word)
        lookup, word = "regex", "".join(f"(?:{'|'.join(map(re.escape, c))})" for c in cases)
    return Q(*((f"{field}__{lookup}", word) for field in fields), _connector=Q.OR)
