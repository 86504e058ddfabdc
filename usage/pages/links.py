"""The addresses of the usage page. All that it shows is in its address, to be bookmarked."""

from collections.abc import Callable

from django.urls import reverse

from usage.models import ServiceDeliveryPoint
from usage.pages.spans import Span

Link = Callable[[Span], str]


def span_query(span: Span) -> dict[str, str]:
    return {"view": span.view, "date": span.day.isoformat()}


def usage_url(point: ServiceDeliveryPoint, span: Span | None = None, /, **more: str) -> str:
    """A point's page: for one span or, with none, for whatever is latest."""
    return reverse(
        "usage", query={"point": point.mrid, **(span_query(span) if span else {}), **more}
    )
