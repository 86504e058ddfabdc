"""The three bindings, and the choice among them by Content-Type and Accept."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any, TypeVar

from django.http import HttpRequest

from market.cts import json_binding, payloads, sbe_binding, trees, xml_binding
from market.cts.registry import Failure
from market.cts.sbe_layout import TEMPLATES
from market.cts.trees import Tree

P = TypeVar("P")


@dataclass(frozen=True, slots=True)
class Binding:
    media_types: tuple[str, ...]
    read: Callable[[bytes, type], Any]
    write: Callable[[Tree, type], bytes]
    only: Container[type] | None = None

    def carries(self, payload: type) -> bool:
        return self.only is None or payload in self.only

    def decode(self, body: bytes, payload: type[P]) -> P:
        return trees.load(self.read(body, payload), payload, payload.__name__)


JSON = Binding(("application/json",), json_binding.read, json_binding.write)
XML = Binding(("application/xml", "text/xml"), xml_binding.read, xml_binding.write)
SBE = Binding(
    ("application/sbe", "application/octet-stream"), sbe_binding.read, sbe_binding.write, TEMPLATES
)
BINDINGS = (JSON, XML, SBE)

_UNLABELLED = ("", "application/x-www-form-urlencoded")  # The second is curl's default.


def of_body(request: HttpRequest, payload: type) -> Binding:
    binding = _labelled(request)
    if binding is None or not binding.carries(payload):
        raise Failure(415, f"Content-Type: send {payload.__name__} as {_offer(payload)}.")
    return binding


def of_reply(request: HttpRequest, payload: type) -> Binding:
    if (binding := _accepted(request, payload)) is None:
        raise Failure(406, f"Accept: this is answered in {_offer(payload)}.")
    return binding


def of_failure(request: HttpRequest) -> Binding:
    return _accepted(request, payloads.EiResponse) or JSON


def _labelled(request: HttpRequest) -> Binding | None:
    media_type = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
    if media_type in _UNLABELLED:
        return JSON
    return next((one for one in BINDINGS if media_type in one.media_types), None)


def _accepted(request: HttpRequest, payload: type) -> Binding | None:
    """The best that Accept allows. Among equals, it is the one that the request came in."""
    ranges = _media_ranges(request.headers.get("Accept", "").strip() or "*/*")
    offered = [one for one in (_labelled(request), *BINDINGS) if one and one.carries(payload)]
    best = max(offered, key=lambda one: _rank(one, ranges))
    return best if _rank(best, ranges)[0] > 0 else None


def _media_ranges(accept: str) -> dict[str, float]:
    ranges = {}
    for part in accept.lower().replace(" ", "").split(","):
        media_range, *parameters = part.split(";")
        weight = next((one[2:] for one in parameters if one.startswith("q=")), "1")
        try:
            ranges[media_range] = float(weight)
        except ValueError:
            ranges[media_range] = 1
    return ranges


def _rank(binding: Binding, ranges: dict[str, float]) -> tuple[float, bool]:
    """Its weight, and whether it was asked for by name."""
    if named := [ranges[one] for one in binding.media_types if one in ranges]:
        return max(named), True
    return ranges.get("application/*", ranges.get("*/*", 0)), False


def _offer(payload: type) -> str:
    return " or ".join(one.media_types[0] for one in BINDINGS if one.carries(payload))
