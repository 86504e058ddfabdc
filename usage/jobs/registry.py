"""Which function does each kind of job. Apps register theirs in a module named `tasks`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any, TypeVar

from django.utils.module_loading import autodiscover_modules

SHORT = "short"
SLOW = "slow"  # Has workers of its own, so that nothing short waits behind it.
LANES = (SHORT, SLOW)

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True, slots=True, kw_only=True)
class Handler:
    function: Callable[..., Any]
    lane: str
    attempts: int = 1
    every: timedelta | None = None
    when: Callable[[], bool] | None = None


HANDLERS: dict[str, Handler] = {}


@cache
def load_handlers() -> None:
    autodiscover_modules("tasks")


def handler(kind: str, *, lane: str = SHORT, attempts: int = 8) -> Callable[[_Function], _Function]:
    """Register `function(*, now, **arguments)`. What it returns, as JSON, is the job's result.

    It runs outside any transaction and may run again, so a repeat must do no harm. Otherwise it
    calls `usage.jobs.running.finish` inside the transaction that does its work.
    """

    def register(function: _Function) -> _Function:
        HANDLERS[kind] = Handler(function=function, lane=lane, attempts=attempts)
        return function

    return register


def periodic(
    kind: str = "", *, every: timedelta, lane: str = SHORT, when: Callable[[], bool] | None = None
) -> Callable[[_Function], _Function]:
    """Register `function(*, now)` to run once in each period, however many runners there are.

    `when` is a cheap look for work. While it finds none, nothing runs and nothing is written.
    """

    def register(function: _Function) -> _Function:
        name = kind or f"{function.__module__}.{function.__name__}"
        HANDLERS[name] = Handler(function=function, lane=lane, every=every, when=when)
        return function

    return register
