"""Working out a point's tenancies or meter installations before any of them is saved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, TypeVar

from usage.formats.errors import Refusal
from usage.importing.report import Report
from usage.models import MeterInstallation, ServiceDeliveryPoint, Tenancy
from usage.series.periods import Period

S = TypeVar("S", Tenancy, MeterInstallation)


@dataclass(frozen=True, slots=True)
class Dates:
    """A row's start and end, where None is a blank cell."""

    start: datetime | None
    end: datetime | None
    line: int | None

    @classmethod
    def at(
        cls,
        point: ServiceDeliveryPoint,
        start: datetime | None,
        end: datetime | None,
        line: int | None,
    ) -> "Dates":
        start, end = (x and x.replace(tzinfo=x.tzinfo or point.zone) for x in (start, end))
        dates = cls(start, end, line)
        if not dates.period:
            raise Refusal(f"the end, {shown(end, point)}, is not after the start", line)
        return dates

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)

    @property
    def turn(self) -> tuple[bool, int, int]:
        """Rows apply by date, whatever their order, and those with no dates last."""
        return not (self.start or self.end), self.period.start, self.period.end


@dataclass(slots=True, eq=False)
class Plan(Generic[S]):
    """A stored or new spell, and what the file has said of it so far."""

    spell: S
    line: int | None = None
    stated: set[str] = field(default_factory=set)
    before: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        self.before = self.state()

    def state(self) -> dict[str, Any]:
        names = (each.attname for each in self.spell._meta.fields)
        return {name: getattr(self.spell, name) for name in names}

    def accepts(self, dates: Dates) -> bool:
        """Whether a row can be about this spell: it shares time with it, and contradicts no row."""
        agrees = all(getattr(dates, x) in (None, getattr(self.spell, x)) for x in self.stated)
        return agrees and bool(self.spell.period & dates.period)

    def apply(self, dates: Dates) -> None:
        for name in ("start", "end"):
            if moment := getattr(dates, name):
                setattr(self.spell, name, moment)
                self.stated.add(name)
                self.line = dates.line
        self.line = self.line or dates.line


def best_match(plans: Sequence[Plan[S]], dates: Dates) -> Plan[S] | None:
    """The spell that a row is about: the first from its start on or, with no start, the latest."""
    fitting = [plan for plan in plans if plan.accepts(dates)]
    pick = min if dates.start else max
    return pick(fitting, key=lambda plan: plan.spell.period.start, default=None)


def save_plans(model: type[S], plans: Sequence[Plan[S]], report: Report, what: str) -> None:
    new = [plan.spell for plan in plans if plan.spell.pk is None]
    changed = [plan.spell for plan in plans if plan.spell.pk and plan.state() != plan.before]
    fields = [each.name for each in model._meta.fields if not each.primary_key]
    model.objects.bulk_update(changed, fields)
    model.objects.bulk_create(new)
    mentioned = sum(1 for plan in plans if plan.line)
    report.count(what, mentioned, new=len(new), changed=len(changed))


def shown(moment: datetime | None, point: ServiceDeliveryPoint) -> str:
    local = moment and moment.astimezone(point.zone)
    return f"{local:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if local else "open"
