"""What a party asks for, and why it may be refused."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """A tender not yet placed, in its market's integers. Instants are Unix seconds."""

    mrid: str
    start: int
    duration: int
    side: str
    quantity: int
    price: int
    expires_at: int | None = None
    advertised: bool = False


@dataclass(frozen=True, slots=True)
class Rejection:
    """`code` is a CTS response code. `terms` pairs each broken term or limit with how it broke."""

    code: int
    description: str
    terms: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def for_terms(cls, terms: list[tuple[str, str]]) -> "Rejection":
        return cls(400, " ".join(description for _, description in terms), terms)
