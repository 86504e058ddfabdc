"""The sharing page: who has access, what they have read, and the way to stop it."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from usage.sharing.amending import LAST_DAY
from usage.sharing.models import AuditRead, PersonalToken
from usage.sharing.operations import revoke_authorisation
from usage.sharing.pages.days import FIRST_DAY
from usage.sharing.pages.log import days_of_reads, recent_reads, requests_of
from usage.sharing.pages.sentences import Reads, told
from usage.sharing.pages.summaries import authorisations_of, summarise

AUTHORISATIONS_PER_PAGE = 20
READS_PER_PAGE = 50
AUDITS_PER_PAGE = 10


@never_cache
@require_safe
@login_required
def authorisations(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    pages = Paginator(authorisations_of(request.user, now=now), AUTHORISATIONS_PER_PAGE)
    page = pages.get_page(request.GET.get("page"))
    summaries = [summarise(row, now=now) for row in page]
    tokens = PersonalToken.objects.filter(user=request.user.pk).order_by("pk")
    audited = AuditRead.objects.filter(tenancy__agreement__customer__users=request.user.pk)
    audit_pages = Paginator(
        audited.select_related("tenancy__point").order_by("-pk"), AUDITS_PER_PAGE
    )
    audits = audit_pages.get_page(request.GET.get("audits"))
    context = {
        "page": page,
        "consents": list(zip(summaries, recent_reads(summaries), strict=True)),
        "personal_tokens": tokens,
        "audits": audits,
    }
    return render(request, "sharing/list.html", context)


@never_cache
@require_safe
@login_required
def reads(request: HttpRequest, pk: int) -> HttpResponse:
    now = timezone.now()
    authorisation = get_object_or_404(authorisations_of(request.user, now=now), pk=pk)
    summary, day = summarise(authorisation, now=now), _day(request, "day")
    context: dict[str, Any] = {"summary": summary, "day": day}
    if day or "page" in request.GET:
        pages = Paginator(requests_of(summary, day=day), READS_PER_PAGE)
        page = pages.get_page(request.GET.get("page"))
        context |= {"page": page, "each": True, "reads": told(summary, list(map(Reads.of, page)))}
    else:
        context["log"] = days_of_reads(summary, last=_day(request, "to"))
    return render(request, "sharing/reads.html", context)


def _day(request: HttpRequest, name: str) -> date | None:
    """Like a bad page number, a bad date gets the first page."""
    try:
        return min(max(date.fromisoformat(request.GET.get(name, "")), FIRST_DAY), LAST_DAY)
    except ValueError:
        return None


@require_POST
@login_required(redirect_field_name=None)
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    now = timezone.now()
    own = authorisations_of(request.user, now=now)
    authorisation = get_object_or_404(own, pk=pk)
    revoke_authorisation(authorisation, user=request.user, now=now)
    name = authorisation.third_party.name
    if own.live(now).filter(third_party=authorisation.third_party).exists():
        messages.warning(request, f"Revoked, but {name} still has another authorisation below.")
    elif authorisation.delegates_trading:
        ended = f"Revoked. {name} can no longer trade for you or read your data."
        messages.success(request, f"{ended} Offers that it has already made still stand.")
    else:
        messages.success(request, f"Revoked. {name} can no longer read your data.")
    return redirect("sharing:list")
