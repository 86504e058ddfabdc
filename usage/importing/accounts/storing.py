"""The customers, agreements and points of a customer table, a batch at a time."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Model

from usage.formats.errors import Refusal
from usage.formats.records import CustomerRow, PointRow
from usage.importing.accounts.exchanges import store_installations
from usage.importing.accounts.moves import store_moves
from usage.importing.context import Context
from usage.importing.customers import only_supplier
from usage.models import Customer, CustomerAgreement, ServiceDeliveryPoint
from usage.series.units import Commodity


def store_accounts(context: Context) -> None:
    for customers in context.spool.groups(CustomerRow):
        _refuse_options(context)
        _store_customers(context, customers)
    for rows in context.spool.groups(PointRow):
        _refuse_options(context)
        points = _store_points(context, rows)
        store_moves(context, points, rows)
        store_installations(context, points, rows)


def _refuse_options(context: Context) -> None:
    if context.options.customer or context.options.point:
        raise Refusal("a customer table names its own IDs; leave out --customer and --point")


def _store_customers(context: Context, rows: dict[str, list[CustomerRow]]) -> None:
    stored = Customer.objects.in_bulk(rows, field_name="mrid")
    supplier = only_supplier()
    new, changed = [], []
    for mrid, mentions in rows.items():
        given = _given(context, f"customer {mrid}", mentions, ["name"])
        if mrid not in stored:
            new.append(Customer(mrid=mrid, supplier=supplier, **given))
        elif _update(stored[mrid], given):
            changed.append(stored[mrid])
    Customer.objects.bulk_create(new, ignore_conflicts=True)
    Customer.objects.bulk_update(changed, ["name"])
    context.report.count("customers", len(rows), new=len(new), changed=len(changed))

    ids = dict(Customer.objects.filter(mrid__in=list(rows)).values_list("mrid", "pk"))
    named = {(ids[x.id], x.agreement_id) for each in rows.values() for x in each if x.agreement_id}
    known = CustomerAgreement.objects.filter(customer__in=list(ids.values()))
    absent = sorted(named - set(known.values_list("customer_id", "mrid")))
    CustomerAgreement.objects.bulk_create(
        [CustomerAgreement(customer_id=pk, mrid=mrid) for pk, mrid in absent], ignore_conflicts=True
    )
    context.report.count("agreements", len(named), new=len(absent))


def _store_points(context: Context, rows: dict[str, list[PointRow]]) -> list[ServiceDeliveryPoint]:
    fields = ["name", "address", "commodity", "time_zone"]
    given = {mrid: _given(context, f"point {mrid}", each, fields) for mrid, each in rows.items()}
    points = ServiceDeliveryPoint.objects.filter(mrid__in=list(rows))
    stored = set(points.values_list("mrid", flat=True))
    ServiceDeliveryPoint.objects.bulk_create(
        [_new_point(context, rows[mrid], given[mrid]) for mrid in rows if mrid not in stored],
        ignore_conflicts=True,
    )
    locked = list(points.select_for_update(no_key=True).order_by("mrid"))
    changed = []
    for point in locked:
        wanted = given[point.mrid]
        if context.read_options.time_zone not in (None, wanted.get("time_zone")):
            wanted.pop("time_zone", None)  # The option outranks the file, but only for new points.
        if wanted.get("commodity") not in (None, point.commodity) and point.series.exists():
            raise Refusal(
                f"point {point.mrid} has {point.commodity} readings, so it cannot become "
                f"{wanted['commodity']}",
                next(row.line for row in rows[point.mrid] if row.commodity),
            )
        if _update(point, wanted):
            changed.append(point)
    ServiceDeliveryPoint.objects.bulk_update(changed, fields)
    context.report.count("points", len(rows), new=len(rows) - len(stored), changed=len(changed))
    return locked


def _new_point(
    context: Context, rows: list[PointRow], given: dict[str, Any]
) -> ServiceDeliveryPoint:
    options, mrid = context.read_options, rows[0].id
    zone = options.time_zone or given.get("time_zone") or options.default_time_zone
    if zone is None:
        advice = "add a time zone column, give --time-zone or set METERPORT_TIME_ZONE"
        for row in rows:
            dates = (row.move_in, row.move_out, row.installed, row.removed)
            if any(moment and not moment.tzinfo for moment in dates):
                cause = f"the new point {mrid} has local dates but no time zone; {advice}"
                raise Refusal(cause, row.line)
        context.report.warn(f"the new point {mrid} has no time zone, so it gets UTC; {advice}")
    fields = {"commodity": Commodity.ELECTRICITY, **given, "time_zone": zone or "UTC"}
    return ServiceDeliveryPoint(mrid=mrid, **fields)


def _given(
    context: Context, what: str, rows: Sequence[CustomerRow | PointRow], fields: list[str]
) -> dict[str, Any]:
    """What the rows for one thing say of it. A later row's name or address wins."""
    given: dict[str, Any] = {}
    for row in rows:
        for name in fields:
            if (value := getattr(row, name)) is None:
                continue
            if given.get(name, value) != value:
                clash = f"{what} has another {name.replace('_', ' ')} in an earlier row"
                if name in ("commodity", "time_zone"):
                    raise Refusal(f"{clash}: {given[name]}, not {value}", row.line)
                context.report.warn(f"line {row.line}: {clash}; the later one is kept")
            given[name] = value
    return given


def _update(stored: Model, given: dict[str, Any]) -> bool:
    changes = {name: value for name, value in given.items() if getattr(stored, name) != value}
    for name, value in changes.items():
        setattr(stored, name, value)
    return bool(changes)
