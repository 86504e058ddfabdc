from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from portal.accounts.models import User
from portal.privacy import requests
from portal.privacy.export.archive import export_everything
from portal.privacy.forms import CorrectionForm, ErasureForm
from portal.privacy.models import PrivacyRequest
from portal.privacy.retention import cutoff
from usage.exporting.sending import long_answer

_FORMS = {PrivacyRequest.Kind.CORRECTION: CorrectionForm, PrivacyRequest.Kind.ERASURE: ErasureForm}


def _visible_to(user: User) -> QuerySet[PrivacyRequest]:
    """Their own, and any for erasure, which concerns every login of the account."""
    concerning = Q(asked_by=user) | Q(kind=PrivacyRequest.Kind.ERASURE)
    return PrivacyRequest.objects.filter(concerning, customer__users=user)


@require_safe
@login_required
@never_cache
def home(request: Any) -> HttpResponse:
    asked = _visible_to(request.user).select_related("customer").order_by("-pk")
    context = {
        "page": Paginator(asked, 20).get_page(request.GET.get("page")),
        "has_account": request.user.customers.exists(),
        "retention_days": settings.METERPORT_RETENTION_DAYS,
        "kept_from": cutoff(timezone.now()),
        "days_to_answer": requests.DAYS_TO_ANSWER,
    }
    return render(request, "privacy/home.html", context)


@require_POST
@login_required
@never_cache
def download(request: Any) -> StreamingHttpResponse:
    now = timezone.now()
    name = content_disposition_header(True, f"my-data-{now:%Y-%m-%d}.zip") or ""
    return long_answer(
        request,
        export_everything(request.user, now=now),
        content_type="application/zip",
        headers={"Content-Disposition": name},
    )


@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def ask(request: Any, kind: PrivacyRequest.Kind) -> HttpResponse:
    if not request.user.customers.exists():
        return redirect("privacy:home")
    form = _FORMS[kind](request.POST if request.method == "POST" else None, user=request.user)
    if form.is_valid():
        try:
            asked = requests.ask(
                customer=form.cleaned_data["customer"],
                user=request.user,
                kind=kind,
                message=form.cleaned_data["message"],
                now=timezone.now(),
            )
        except requests.Refused as error:
            form.add_error(None, str(error))
        else:
            due = f"{asked.due_date.day} {asked.due_date:%B %Y}"
            messages.success(request, f"We have your request, and will answer by {due}.")
            return redirect("privacy:home")
    context = {"form": form, "days_to_answer": requests.DAYS_TO_ANSWER}
    return render(request, f"privacy/{kind}.html", context)


@require_POST
@login_required
def withdraw(request: Any, pk: int) -> HttpResponse:
    try:
        requests.withdraw(get_object_or_404(_visible_to(request.user), pk=pk), now=timezone.now())
    except requests.Refused as error:
        messages.error(request, str(error))
    else:
        messages.success(request, "The request is withdrawn.")
    return redirect("privacy:home")
