"""One point's chart for another page, such as a customer's page in the console."""

from datetime import datetime
from typing import Any

from django.http import QueryDict

from usage.access import SeriesAccess
from usage.models import ServiceDeliveryPoint
from usage.pages.bars import read_bars
from usage.pages.charts import Chart, chart_of
from usage.pages.figures import moment
from usage.pages.forms import SpanForm
from usage.pages.links import Link, span_query
from usage.pages.navigation import navigation, opening_span, overall
from usage.pages.spans import Span
from usage.pages.supplies import Supply, supplies_of
from usage.reading import extents
from usage.storage.loading import snapshot


def usage_chart(
    accesses: list[SeriesAccess], *, point: ServiceDeliveryPoint, now: datetime, query: QueryDict
) -> dict[str, Any]:
    """The `chart` of usage/_embedded.html.

    `query` is the host page's. Its `view` and `date` choose the span, a bad one is passed over,
    and links keep the rest.
    """

    def link(span: Span) -> str:
        changed = query.copy()
        for name, value in span_query(span).items():
            changed[name] = value
        return f"?{changed.urlencode()}#usage-chart"

    form = SpanForm(query)
    form.is_valid()
    own = [access for access in accesses if access.series.point_id == point.pk]
    with snapshot():
        if not (supplies := supplies_of(own, extents(own))):
            return {"point": point}
        extent = overall([supply.extent for supply in supplies])
        asked = form.cleaned_data
        span = opening_span(extent, point.zone, view=asked.get("view"), day=asked.get("date"))
        return {
            "point": point,
            "charts": read_charts(supplies, span, link),
            "latest": moment(extent.period.end, point.zone),
            **navigation(span, extent.period, link),
        }


def read_charts(
    supplies: list[Supply], span: Span, link: Link, *, draw_cost: bool = False
) -> list[Chart]:
    """One for each unit that has readings in `span`."""
    charts = []
    for supply in supplies:
        bars = read_bars(supply, span)
        if any(bar.totals for bar in bars):
            measure, currency = supply.measure, supply.currency
            charts.append(
                chart_of(
                    bars,
                    span=span,
                    measure=measure,
                    currency=currency,
                    link=link,
                    draw_cost=draw_cost,
                )
            )
    return charts
