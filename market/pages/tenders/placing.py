"""Type, review, confirm. Each step posts the same form, so nothing is kept in between."""

from datetime import datetime

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from market.models import Party, Side, Tender
from market.pages.access import party_view
from market.pages.addresses import MarketDay, chosen_day, day_query
from market.pages.tenders.batches import Batch, place_batch, rehearse
from market.pages.tenders.drafting import shortfalls
from market.pages.tenders.forms import GridForm, SingleForm, TenderForm
from market.pages.tenders.wording import ending, explain
from market.trading.instruments import next_open_instrument, trading_date


@require_http_methods(["GET", "HEAD", "POST"])
@party_view
def single(request: HttpRequest, party: Party) -> HttpResponse:
    now = timezone.now()
    day = chosen_day(request, now=now, days_ahead=1)
    form = SingleForm(day, now=now, data=request.POST or None)
    return _advance(request, party, day, form, now) or _ask(request, "single", day, form, now)


@require_http_methods(["GET", "HEAD", "POST"])
@party_view
def grid(request: HttpRequest, party: Party) -> HttpResponse:
    now = timezone.now()
    day = chosen_day(request, now=now, days_ahead=1)
    form = GridForm(day, now=now, data=request.POST or None)
    if "draft" in request.GET and not form.is_bound:
        form.fill(shortfalls(party, day, now=now))
    return _advance(request, party, day, form, now) or _ask(request, "grid", day, form, now)


def _ask(
    request: HttpRequest, page: str, day: MarketDay, form: TenderForm, now: datetime
) -> HttpResponse:
    first_open = trading_date(day.market, next_open_instrument(day.market, now).start)
    context = {"day": day, "form": form, "first_open": day_query(day.market, first_open)}
    status = 400 if form.errors else 200
    return render(request, f"market/tenders/{page}.html", context, status=status)


def _advance(
    request: HttpRequest, party: Party, day: MarketDay, form: TenderForm, now: datetime
) -> HttpResponse | None:
    """The review or the result, or None if the form is to be shown, with any refusals on it."""
    step = request.POST.get("step")
    if not form.is_valid() or step == "change":
        return None
    batch = form.batch(party)
    if step == "confirm":
        placed, refused = place_batch(batch, now=now)
        if placed:
            messages.success(request, _summary(placed))
            return redirect("market:tenders")
    elif not (refused := rehearse(batch, now=now)):
        return _review(request, day, form, batch)
    if batch.is_placed():
        messages.info(request, "You had already confirmed that, so nothing more was placed.")
        return redirect("market:tenders")
    for start, refusal in refused.items():
        form.refuse(start, explain(refusal, market=day.market, party=party, start=start, now=now))
    return None


def _review(request: HttpRequest, day: MarketDay, form: TenderForm, batch: Batch) -> HttpResponse:
    context = {
        "day": day,
        "batch": batch,
        "buying": batch.total(Side.BUY),
        "selling": batch.total(Side.SELL),
        "rows": [(ending(day.market, draft.start), draft) for draft in batch.drafts],
        "typed": [(field.name, field.data) for field in form if field.data],
    }
    return render(request, "market/tenders/review.html", context)


def _summary(placed: list[Tender]) -> str:
    traded = sum(tender.remaining < tender.quantity for tender in placed)
    said = f"Placed {len(placed)} tender{pluralize(len(placed))}."
    return f"{said} {traded} traded at once, in full or in part." if traded else said
