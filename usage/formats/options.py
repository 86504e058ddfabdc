from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """What the sender tells a reader that the file itself may not."""

    time_zone: str | None = None  # Given for this file: it outranks the file's own zone.
    default_time_zone: str | None = None  # The installation's: the file's own outranks it.
