from django.urls import reverse

from usage.models import ServiceDeliveryPoint
from usage.pages.spans import Span


def usage_url(point: ServiceDeliveryPoint, span: Span | None = None) -> str:
    """A point's page: for one span or, with none, for whatever is latest."""
    query = {"point": point.mrid}
    if span:
        query |= {"view": span.view, "date": span.day.isoformat()}
    return reverse("usage", query=query)
