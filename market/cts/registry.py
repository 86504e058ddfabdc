"""Which function answers which payload or path. Modules in `market.cts.facets` register here."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass
from datetime import datetime
from enum import Enum
from functools import cache
from importlib import import_module
from typing import Any, TypeVar, get_type_hints

from market.cts.payloads import EiResponse
from market.cts.schema import with_parts
from market.models import Market, Party
from usage.sharing.callers import ThirdPartyCaller

F = TypeVar("F", bound=Callable[..., Any])

# A token needs this scope, or any one of these. With None, no token is needed.
Scope = str | tuple[str, ...] | None


class Place(Enum):
    MARKETPLACE = "/cts/v1/"
    MARKET = "/cts/v1/markets/{id}/"


MARKET, MARKETPLACE = Place.MARKET, Place.MARKETPLACE


class Failure(Exception):
    """Answers with a bare EiResponse. A replayed operation is rolled back, and not remembered."""

    def __init__(self, code: int, description: str) -> None:
        super().__init__(description)
        self.code = code
        self.description = description


@dataclass(frozen=True, slots=True, kw_only=True)
class Call:
    """Who asks, where and when."""

    now: datetime
    origin: str = ""
    bearer: ThirdPartyCaller | None = None
    party: Party | None = None
    addressed: Market | None = None
    query: Mapping[str, str] = field(default_factory=dict)

    @property
    def caller(self) -> ThirdPartyCaller:
        if self.bearer is None:
            raise Failure(401, "Send an access token as 'Authorization: Bearer TOKEN'.")
        return self.bearer

    @property
    def market(self) -> Market:
        if self.addressed is None:
            raise Failure(404, f"Send this to one market, at {MARKET.value}.")
        return self.addressed

    def url(self, path: str) -> str:
        """The public URL of `path`, which is under /cts/v1/ unless it starts with a slash."""
        return self.origin + (path if path.startswith("/") else MARKETPLACE.value + path)


@dataclass(frozen=True, slots=True)
class Operation:
    payload: type
    run: Callable[[Any, Call], Any]
    scope: Scope
    replayed: bool


@dataclass(frozen=True, slots=True)
class Getter:
    run: Callable[..., Any]
    scope: Scope


_OPERATIONS: dict[Place, dict[str, Operation]] = {place: {} for place in Place}
_RESOURCES: dict[Place, dict[str, Getter]] = {place: {} for place in Place}


def operation(
    payload: type, *, place: Place, scope: Scope = "trade", replayed: bool = False
) -> Callable[[F], F]:
    """Answer POSTs of `payload` with `f(request, call)`. Where CTS has no reply, return None.

    Whatever changes state is `replayed`: it runs in one transaction, once for each requestId,
    and is run again if it loses a race, such as a deadlock.
    """

    def register(run: F) -> F:
        _OPERATIONS[place][payload.__name__] = Operation(payload, run, scope, replayed)
        return run

    return register


def resource(path: str, *, place: Place, scope: Scope = "trade") -> Callable[[F], F]:
    """Answer GETs of `path` with `f(call)`. The path "" is the place itself, which is public.

    A segment such as `{ticker_id}` matches any, and is passed to `f` by that keyword.
    """

    def register(run: F) -> F:
        _RESOURCES[place][path.strip("/")] = Getter(run, scope if path.strip("/") else None)
        return run

    return register


def operations(place: Place) -> Mapping[str, Operation]:
    _discover()
    return _OPERATIONS[place]


def find_resource(place: Place, path: str) -> tuple[Getter, dict[str, str]] | None:
    _discover()
    given = path.strip("/").split("/")
    for pattern, getter in _RESOURCES[place].items():
        if len(wanted := pattern.split("/")) == len(given):
            pairs = list(zip(wanted, given, strict=True))
            if all(want == got or (got and want.startswith("{")) for want, got in pairs):
                return getter, {want[1:-1]: got for want, got in pairs if want.startswith("{")}
    return None


@cache
def messages() -> Mapping[str, type]:
    """Every payload that is taken or given, and their parts, by name."""
    _discover()
    takers = [one for place in Place for one in _OPERATIONS[place].values()]
    getters = [one for place in Place for one in _RESOURCES[place].values()]
    functions = [one.run for one in takers] + [one.run for one in getters]
    replies = [get_type_hints(function)["return"] for function in functions]
    named: list[Any] = [
        EiResponse,
        *(one.payload for one in takers),
        *filter(is_dataclass, replies),
    ]
    return dict(sorted((one.__name__, one) for one in with_parts(named)))


@cache
def _discover() -> None:
    import_module("market.cts.delivery")
    facets = import_module("market.cts.facets")
    for module in pkgutil.iter_modules(facets.__path__):
        import_module(f"{facets.__name__}.{module.name}")
