from collections.abc import Mapping
from dataclasses import dataclass, field

from django.conf import settings

from usage.formats.errors import Refusal
from usage.formats.options import HINTS, ReadOptions
from usage.formats.records import MAX_TEXT
from usage.series.days import find_zone


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportOptions:
    customer: str | None = None
    point: str | None = None
    time_zone: str | None = None
    dry_run: bool = False
    hints: Mapping[str, str] = field(default_factory=dict)  # By the names in HINTS.
    sender: str = ""  # Who sent the file, for the record.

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
