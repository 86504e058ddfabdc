"""A party's trades and position as files."""

import csv

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from market import units
from market.models import Party, Transaction
from market.pages.access import party_view
from market.pages.addresses import BadAddress, chosen_day
from market.pages.trades import as_seen, trade_history
from market.schedules.exporting import FORMATS, export_schedule
from usage.formats.usage_csv.columns import protect

_HEADINGS = "id market start end traded_at side quantity unit price price_unit cost currency"


def attachment(name: str, content_type: str, text: str = "") -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name) or ""}
    return HttpResponse(text, content_type=f"{content_type}; charset=utf-8", headers=headers)


def _row(trade: Transaction, party: Party) -> list[object]:
    seen, market = as_seen(trade, party), trade.instrument.market
    times = trade.instrument.start, trade.instrument.end, trade.traded_at
    return [
        trade.pk,
        protect(market.mrid),
        *(moment.astimezone(market.zone).isoformat(timespec="seconds") for moment in times),
        "buy" if seen["buying"] else "sell",
        f"{units.human_quantity(market, trade.quantity):f}",
        units.quantity_unit(market),
        f"{units.human_price(market, trade.price):f}",
        units.price_unit(market),
        f"{units.money(market, seen['cost']):f}",
        market.currency,
    ]


@require_safe
@party_view
def trades_file(request: HttpRequest, party: Party) -> HttpResponse:
    response = attachment("trades.csv", "text/csv")
    writer = csv.writer(response)
    writer.writerow(_HEADINGS.split())
    writer.writerows(_row(trade, party) for trade in trade_history(party).iterator())
    return response


@require_safe
@party_view
def position_file(request: HttpRequest, party: Party) -> HttpResponse:
    now, wanted = timezone.now(), request.GET.get("format", "csv")
    if wanted not in FORMATS:
        raise BadAddress(f"The format must be one of: {', '.join(FORMATS)}.")
    period = chosen_day(request, now=now).period
    file = export_schedule(party, format=wanted, of="position", period=period, now=now)
    return attachment(file.filename, file.content_type, file.text)
