"""How large a file may be, and how much it may unpack to."""

from dataclasses import dataclass

from usage.formats.errors import Refusal

MB = 1_000_000
# Meter data packs to a few hundredths of its size at best; a run of one byte, to a thousandth.
MAX_RATIO = 500
RATIO_ABOVE = 100 * MB


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    file_mb: int = 10_000
    unpacked_mb: int = 20_000
    members: int = 20_000
    nesting: int = 4


class Allowance:
    """What one file has used of the limits, over every archive inside it."""

    def __init__(self, limits: Limits, *, size: int) -> None:
        if size > limits.file_mb * MB:
            raise _past(f"the file is larger than {limits.file_mb:,} MB", "FILE_MB")
        self._limits = limits
        self._size = size
        self._unpacked = 0
        self._members = 0

    def check_depth(self, depth: int) -> None:
        if depth > self._limits.nesting:
            fault = f"archives are nested more than {self._limits.nesting} deep"
            raise _past(fault, "NESTING", advice="unpack it first")

    def check_members(self, count: int) -> None:
        if self._members + count > self._limits.members:
            raise _past(f"the archive has more than {self._limits.members:,} members", "MEMBERS")

    def add_members(self, count: int) -> None:
        self.check_members(count)
        self._members += count

    def check_bytes(self, count: int) -> None:
        if self._unpacked + count > self._limits.unpacked_mb * MB:
            fault = f"the file unpacks to more than {self._limits.unpacked_mb:,} MB"
            raise _past(fault, "UNPACKED_MB")
        check_ratio(packed=self._size, unpacked=self._unpacked + count)

    def add_bytes(self, count: int) -> None:
        self.check_bytes(count)
        self._unpacked += count


def check_ratio(*, packed: int, unpacked: int) -> None:
    if unpacked > max(RATIO_ABOVE, MAX_RATIO * packed):
        raise Refusal(
            f"the file unpacks to more than the limit of {MAX_RATIO} times its size; "
            "if it really is meter data, unpack it first"
        )


def _past(fault: str, setting: str, *, advice: str = "split it") -> Refusal:
    return Refusal(f"{fault}; {advice}, or raise the limit METERPORT_MAX_{setting}")
