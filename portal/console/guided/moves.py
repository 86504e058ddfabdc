"""Move-ins and move-outs. They are stored as the rows of a customer table would be."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from market.models import MeasurementPoint
from portal.console.guided.changes import AlreadyDone, CannotChange, in_words
from usage.audit.log import record
from usage.formats.records import PointRow, Record
from usage.importing.accounts.spells import shown
from usage.importing.customers import only_supplier
from usage.importing.importer import import_records
from usage.importing.options import ImportOptions
from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.series.days import midnight
from usage.series.periods import Period, to_datetime
from usage.sharing.models import AuthorisedPoint


@dataclass(frozen=True, slots=True, kw_only=True)
class MoveOut:
    tenancy: Tenancy
    day: date  # The first that is not the customer's.

    @property
    def point(self) -> ServiceDeliveryPoint:
        return self.tenancy.point

    @property
    def moment(self) -> datetime:
        return to_datetime(midnight(self.day, self.point.zone))

    def consequences(self, *, now: datetime) -> list[str]:
        self.tenancy.refresh_from_db(fields=["start", "end"])
        start, end, customer = self.tenancy.start, self.tenancy.end, self.tenancy.agreement.customer
        if end == self.moment:
            raise AlreadyDone
        if start and start >= self.moment:
            raise CannotChange(
                f"{customer} moved in on {shown(start, self.point)}. Choose a later day."
            )
        if end and end < self.moment:
            raise CannotChange(
                f"{customer} already moves out on {shown(end, self.point)}. To make that later, "
                "edit the tenancy on the point's page."
            )
        return [
            f"{customer} moves out of {self.point} on {in_words(self.moment, self.point)}.",
            "They can still see its readings from before then, and will see none from after.",
            *self._what_ends(now),
        ]

    def _what_ends(self, now: datetime) -> Iterator[str]:
        shared = AuthorisedPoint.objects.live(now).filter(tenancy=self.tenancy)
        consents = shared.select_related("authorisation__third_party").order_by("pk")
        when = "then" if self.moment > now else "at once"
        for consent in (each.authorisation for each in consents):
            if consent.granted_at > self.moment:
                yield (
                    f"{consent.third_party} was given consent after that day, so it keeps access, "
                    "but only to readings from before the move-out."
                )
            else:
                yield f"The consent given to {consent.third_party} ends for this point {when}."
        if not consents:
            yield "No third party has their consent for this point, so none ends."
        for meter in MeasurementPoint.objects.filter(tenancy=self.tenancy).select_related("party"):
            yield f"Later readings no longer count towards the market party {meter.party}."

    def row(self) -> PointRow:
        agreement = self.tenancy.agreement
        return PointRow(
            id=self.point.mrid,
            customer_id=agreement.customer.mrid,
            agreement_id=agreement.mrid,
            move_in=self.tenancy.start,
            move_out=self.moment,
            line=1,
        )

    def save(self, *, sender: str, now: datetime) -> None:
        _store([self.row()], f"Move-out at {self.point.mrid}", sender, now)
        _audit("tenancy.moved_out", self.tenancy, self.moment, now)


@dataclass(frozen=True, slots=True, kw_only=True)
class MoveIn:
    point: ServiceDeliveryPoint
    customer: Customer  # Unsaved, if it is a new one.
    day: date
    agreement_id: str = ""
    ends_previous: bool = False

    @property
    def moment(self) -> datetime:
        return to_datetime(midnight(self.day, self.point.zone))

    def consequences(self, *, now: datetime) -> list[str]:
        leaving = self._leaving()
        lines = leaving.consequences(now=now) if leaving else []
        if self.customer.pk is None:
            if Customer.objects.filter(mrid=self.customer.mrid).exists():
                raise self._number_taken()
            lines.append(f"The customer {self.customer} is created.")
        logins = self.customer.users.count() if self.customer.pk else 0
        return [
            *lines,
            f"{self.customer} moves into {self.point} on {in_words(self.moment, self.point)}, "
            f"under agreement {self.agreement_id or self.customer.mrid}.",
            "They will see its readings from then on, and none from before.",
            "No third party sees this point's new readings until they give consent for it.",
            *([] if logins else ["They have no login yet. Invite them from their page."]),
        ]

    def _number_taken(self) -> CannotChange:
        return CannotChange(
            f"The account number {self.customer.mrid} is taken. Choose that customer "
            "by search, or give the new one another number."
        )

    def _create_customer(self) -> None:
        """An import would take a colleague's new customer of the same number for this one."""
        details = {"name": self.customer.name, "supplier": only_supplier()}
        _, is_new = Customer.objects.get_or_create(mrid=self.customer.mrid, defaults=details)
        if not is_new:
            raise self._number_taken()

    def _leaving(self) -> MoveOut | None:
        """The move-out that makes room, if one is needed and allowed."""
        wanted, leaving = Period.between(self.moment, None), None
        held = self.point.tenancies.select_related("agreement__customer")
        for other in (tenancy for tenancy in held if tenancy.period & wanted):
            holder = other.agreement.customer
            is_same = holder.mrid == self.customer.mrid
            if is_same and other.start == self.moment:
                raise AlreadyDone
            is_earlier = other.period.start < wanted.start
            if self.ends_previous and is_earlier and not is_same:
                leaving = MoveOut(tenancy=other, day=self.day)
                continue
            since = f" from {shown(other.start, self.point)}" if other.start else ""
            until = f"until {shown(other.end, self.point)}" if other.end else "with no move-out"
            advice = "Move them out first" if is_earlier else "Correct that tenancy first"
            raise CannotChange(
                f"That would overlap another tenancy: {holder} holds this point{since} {until}. "
                + ("They need no second move-in." if is_same else f"{advice}, or change the day.")
            )
        return leaving

    def save(self, *, sender: str, now: datetime) -> None:
        leaving, mrid = self._leaving(), self.customer.mrid
        rows: list[Record] = [leaving.row()] if leaving else []
        if self.customer.pk is None:
            self._create_customer()
        rows.append(
            PointRow(
                id=self.point.mrid,
                customer_id=mrid,
                agreement_id=self.agreement_id or None,
                move_in=self.moment,
                line=2,
            )
        )
        _store(rows, f"Move-in at {self.point.mrid}", sender, now)
        if leaving:
            _audit("tenancy.moved_out", leaving.tenancy, self.moment, now)
        _audit("tenancy.moved_in", self.point.tenancies.get(start=self.moment), self.moment, now)


def _store(rows: list[Record], name: str, sender: str, now: datetime) -> None:
    options = ImportOptions(sender=sender)
    report = import_records(rows, name=name, format="customers", options=options, now=now)
    if report.refusal:
        raise CannotChange(f"Nothing was changed: {report.refusal.cause}.")


def _audit(action: str, tenancy: Tenancy, moment: datetime, now: datetime) -> None:
    details = {"point": tenancy.point_id, "at": moment.isoformat()}
    customer_id = tenancy.agreement.customer_id
    record(action, now=now, customer_id=customer_id, subject=tenancy, details=details)
