class MemberLine(int):
    """A line of an archive's member. A refusal at one names the member, whoever raises it."""

    member: str

    @classmethod
    def of(cls, member: str, line: int) -> "MemberLine":
        placed = cls(line)
        placed.member = member
        return placed


class Refusal(Exception):
    """Why a file cannot be imported, in words that tell its sender what to do."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        if isinstance(line, MemberLine):
            cause, line = f"in {line.member}: {cause}", int(line)
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.cause = cause
        self.line: int | None = line
