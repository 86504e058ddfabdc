from collections.abc import Mapping
from dataclasses import dataclass, field

from django.conf import settings

from usage.formats.errors import Refusal
from usage.formats.options import HINTS, Hint, ReadOptions
from usage.formats.records import MAX_TEXT
from usage.series.days import find_zone

_MAX_HINT = 2000

# Everything that a sender can say about a file. Each door derives its flags or fields from these.
OPTIONS = (
    Hint("customer", "the ID of the customer who gets the file's new points"),
    Hint("point", "the ID under which to store the file's one point"),
    Hint("time_zone", "the IANA zone of new points and of local times, such as Europe/Dublin"),
    *HINTS,
)


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportOptions:
    customer: str | None = None
    point: str | None = None
    time_zone: str | None = None
    dry_run: bool = False
    hints: Mapping[str, str] = field(default_factory=dict)  # By the names in HINTS.
    sender: str = ""  # Who sent the file, for the record.

    @classmethod
    def from_names(
        cls, given: Mapping[str, str], *, dry_run: bool = False, sender: str = ""
    ) -> "ImportOptions":
        """From values by the names in OPTIONS."""
        hints = dict(given)
        return cls(
            customer=hints.pop("customer", None),
            point=hints.pop("point", None),
            time_zone=hints.pop("time_zone", None),
            hints=hints,
            dry_run=dry_run,
            sender=sender,
        )

    def checked(self) -> ReadOptions:
        """What a reader needs of these options. A bad one raises a Refusal that names it."""
        for flag, text in (("--customer", self.customer), ("--point", self.point)):
            if text is not None and not (0 < len(text.strip()) <= MAX_TEXT and text.isprintable()):
                raise Refusal(f"{flag} must be 1 to {MAX_TEXT} printable characters")
        return ReadOptions(
            time_zone=_zone_name("--time-zone", self.time_zone),
            default_time_zone=_zone_name("METERPORT_TIME_ZONE", settings.METERPORT_TIME_ZONE),
            hints={name: _hint(name, text) for name, text in self.hints.items() if text},
        )


def _hint(name: str, text: str) -> str:
    hint = next((hint for hint in HINTS if hint.name == name), None)
    if hint is None:
        raise Refusal(f"{name[:40]!r} is not an import option")
    if len(text) > _MAX_HINT or not text.isprintable():
        raise Refusal(f"{hint.flag} must be at most {_MAX_HINT} printable characters")
    if not hint.choices:
        return text.strip()
    if text.strip().lower() not in hint.choices:
        raise Refusal(f"{hint.flag} must be one of {', '.join(hint.choices)}")
    return text.strip().lower()


def _zone_name(origin: str, text: str | None) -> str | None:
    try:
        return find_zone(text).key if text else None
    except ValueError as error:
        raise Refusal(f"{origin}: {error}") from None
