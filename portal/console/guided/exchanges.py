"""Taking one meter out of a point and fitting another."""

from dataclasses import dataclass
from datetime import datetime

from portal.console.guided.changes import AlreadyDone, CannotChange, in_words
from portal.console.searching import unended
from usage.audit.log import record
from usage.importing.accounts.spells import shown
from usage.models import MeterAsset, MeterInstallation, ServiceDeliveryPoint, Tenancy


@dataclass(frozen=True, slots=True, kw_only=True)
class Exchange:
    """Only the chosen meter comes out, whereas a customer table's new meter replaces them all."""

    point: ServiceDeliveryPoint
    old: MeterInstallation | None
    meter_id: str
    moment: datetime

    def consequences(self, *, now: datetime) -> list[str]:
        self._check_new()
        when, lines = in_words(self.moment, self.point), []
        if self.old:
            self._check_old(self.old)
            lines.append(f"Meter {self.old.meter} comes out of {self.point} on {when}.")
        return [
            *lines,
            f"Meter {self.meter_id} is fitted at {self.point} on {when}.",
            "Readings belong to the point, so its history carries on unbroken.",
            "No consent ends, and nobody sees more or less than before.",
        ]

    def _check_new(self) -> None:
        fitted = MeterInstallation.objects.filter(unended(self.moment), meter__mrid=self.meter_id)
        if other := fitted.select_related("point").first():
            if (other.point_id, other.start) == (self.point.pk, self.moment):
                raise AlreadyDone
            raise CannotChange(
                f"That would overlap: meter {self.meter_id} is at {other.point} at or after that "
                "time. Check its ID, or record its removal on that point's page first."
            )

    def _check_old(self, old: MeterInstallation) -> None:
        old.refresh_from_db(fields=["start", "end"])
        if old.start and old.start >= self.moment:
            raise CannotChange(
                f"Meter {old.meter} was fitted on {shown(old.start, self.point)}. "
                "Choose a later time."
            )
        if old.end:
            raise CannotChange(
                f"Meter {old.meter} already comes out on {shown(old.end, self.point)}. "
                "Choose the meter that is in place."
            )

    def holder(self) -> Tenancy | None:
        held = self.point.tenancies.filter(unended(self.moment)).exclude(start__gt=self.moment)
        return held.select_related("agreement").first()

    def save(self, *, sender: str, now: datetime) -> None:
        meter, _ = MeterAsset.objects.select_for_update().get_or_create(mrid=self.meter_id)
        self._check_new()  # With the meter locked too, against its being fitted at two points.
        if self.old:
            self.old.end = self.moment
            self.old.save(update_fields=["end"])
        fitted = self.point.installations.create(meter=meter, start=self.moment)
        holder = self.holder()
        record(
            "meter.exchanged",
            now=now,
            customer_id=holder.agreement.customer_id if holder else None,
            subject=fitted,
            details={
                "point": self.point.pk,
                "removed": self.old.pk if self.old else None,
                "at": self.moment.isoformat(),
            },
        )
