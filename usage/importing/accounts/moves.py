"""Move-ins and move-outs. A point's rows all apply before its tenancies are checked."""

from collections import defaultdict
from itertools import pairwise

from usage.formats.errors import Refusal
from usage.formats.records import PointRow
from usage.importing.accounts.spells import Dates, Plan, best_match, save_plans, shown
from usage.importing.context import Context
from usage.models import Customer, CustomerAgreement, ServiceDeliveryPoint, Tenancy
from usage.series.days import LONGEST_DAY


class _Agreements:
    """The agreements of a batch's customers."""

    def __init__(self, customer_ids: set[str]) -> None:
        self._customers = Customer.objects.in_bulk(customer_ids, field_name="mrid")
        known = CustomerAgreement.objects.filter(customer__mrid__in=customer_ids)
        self._known = {(x.customer.mrid, x.mrid): x for x in known.select_related("customer")}
        self.new: list[CustomerAgreement] = []

    def of(self, row: PointRow) -> CustomerAgreement:
        """The row's agreement. Where it names none, that has the customer's own ID."""
        customer = self._customers[row.customer_id]
        key = customer.mrid, row.agreement_id or customer.mrid
        if key not in self._known:
            self._known[key] = CustomerAgreement(customer=customer, mrid=key[1])
            self.new.append(self._known[key])
        return self._known[key]


def store_moves(
    context: Context, points: list[ServiceDeliveryPoint], rows: dict[str, list[PointRow]]
) -> None:
    agreements = _Agreements({x.customer_id for own in rows.values() for x in own if x.customer_id})
    held: dict[int, list[Plan[Tenancy]]] = defaultdict(list)
    for tenancy in Tenancy.objects.filter(point__in=points).select_related("agreement__customer"):
        held[tenancy.point_id].append(Plan(tenancy))
    for point in points:
        moves = [
            (Dates.at(point, row.move_in, row.move_out, row.line), row)
            for row in rows[point.mrid]
            if row.customer_id
        ]
        for dates, row in sorted(moves, key=lambda move: move[0].turn):
            _apply(point, held[point.pk], row, dates, agreements)
        _check(context, point, held[point.pk])
    CustomerAgreement.objects.bulk_create(agreements.new)
    context.report.count("agreements", len(agreements.new), new=len(agreements.new))
    save_plans(Tenancy, [x for own in held.values() for x in own], context.report, "tenancies")


def _apply(
    point: ServiceDeliveryPoint,
    plans: list[Plan[Tenancy]],
    row: PointRow,
    dates: Dates,
    agreements: _Agreements,
) -> None:
    own = [plan for plan in plans if plan.spell.agreement.customer.mrid == row.customer_id]
    same = [plan for plan in own if row.agreement_id in (None, plan.spell.agreement.mrid)]
    # Another agreement takes a tenancy over only if the row does not begin a new period.
    renamed = [x for x in own if not x.line and dates.start in (None, x.spell.start)]
    unnamed = [x for x in own if not x.line and x.spell.agreement.mrid == row.customer_id]
    plan = best_match(same, dates) or best_match(renamed + unnamed, dates)
    if plan is None:
        plan = Plan(Tenancy(point=point, agreement=agreements.of(row)))
        plans.append(plan)
    elif row.agreement_id:
        plan.spell.agreement = agreements.of(row)
    plan.apply(dates)


def _check(context: Context, point: ServiceDeliveryPoint, plans: list[Plan[Tenancy]]) -> None:
    for earlier, later in pairwise(sorted(plans, key=lambda plan: plan.spell.period)):
        line = later.line or earlier.line
        vacancy = later.spell.period.start - earlier.spell.period.end
        if line and vacancy < 0:
            raise Refusal(
                f"point {point.mrid} would have two tenancies at once, which overlap: "
                f"{_described(earlier, point)} and {_described(later, point)}; give the earlier "
                "one a move-out, and the later one a move-in on or after that day",
                line,
            )
        if line and 0 < vacancy <= LONGEST_DAY:
            context.report.warn(
                f"line {line}: point {point.mrid} is nobody's on {shown(earlier.spell.end, point)},"
                " since a move-out day is not included; head the column 'last day' to include it"
            )


def _described(plan: Plan[Tenancy], point: ServiceDeliveryPoint) -> str:
    tenancy, origin = plan.spell, f"line {plan.line}" if plan.line else "already stored"
    period = f"{shown(tenancy.start, point)} to {shown(tenancy.end, point)}"
    return f"customer {tenancy.agreement.customer.mrid} ({period}, {origin})"
