"""A consent's receipt, to print or to download."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from usage.sharing.pages.summaries import authorisations_of, summarise
from usage.sharing.receipts import as_text, receipt_of


@never_cache
@require_safe
@login_required
def receipt(request: HttpRequest, pk: int) -> HttpResponse:
    now = timezone.now()
    authorisation = get_object_or_404(authorisations_of(request.user, now=now), pk=pk)
    summary = summarise(authorisation, now=now)
    context = {"summary": summary, "receipt": receipt_of(authorisation, now=now)}
    return render(request, "sharing/receipt.html", context)


@never_cache
@require_safe
@login_required
def download(request: HttpRequest, pk: int) -> HttpResponse:
    now = timezone.now()
    found = receipt_of(get_object_or_404(authorisations_of(request.user, now=now), pk=pk), now=now)
    headers = {"Content-Disposition": content_disposition_header(True, found.file_name)}
    return HttpResponse(as_text(found), "text/plain; charset=utf-8", headers=headers)
