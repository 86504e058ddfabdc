"""A developer's applications."""

from typing import Any
from urllib.parse import urlencode

from allauth.core import ratelimit
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from portal.developers import forms, operations
from portal.developers.models import Developer
from portal.developers.sandbox import ensure_sandbox
from portal.developers.sessions import developer_required
from usage.sharing.limits import limit_of
from usage.sharing.models import Receiver, ThirdParty
from usage.sharing.notifications import receivers
from usage.sharing.oauth.server import issuer
from usage.sharing.operations import rotate_secret

ROWS = 50


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


@developer_required
def overview(request: HttpRequest, developer: Developer) -> HttpResponse:
    if developer.sandbox_filled_until:
        ensure_sandbox(developer, now=timezone.now())
    own = developer.applications.select_related("third_party").order_by("pk")
    context = {"developer": developer, "applications": [each.third_party for each in own]}
    return render(request, "developers/overview.html", context)


@developer_required
def register(request: HttpRequest, developer: Developer) -> HttpResponse:
    initial = {"redirect_uris": forms.EXAMPLE_REDIRECT_URI}
    form = forms.NewApplicationForm(posted(request), initial=initial)
    if form.is_valid():
        details = form.cleaned_data | {"redirect_uris": form.instance.redirect_uris.split()}
        try:
            made = operations.register_application(developer, now=timezone.now(), **details)
            return _show_secret(request, *made)
        except ValidationError as error:
            form.add_error(None, error.messages[0])
    context = {"form": form, "title": "Register an application"}
    return render(request, "developers/form.html", context)


@developer_required
def application(request: HttpRequest, developer: Developer, client_id: str) -> HttpResponse:
    form = forms.ApplicationForm(posted(request), instance=_own(developer, client_id))
    if form.is_valid():
        operations.save_application(form.instance, now=timezone.now())
        messages.success(request, "Saved.")
        return redirect(request.path)
    third_party = _own(developer, client_id)  # Without what the form has refused.
    context = {"consent_url": _consent_url(third_party), "limit": limit_of(third_party)}
    return _tab(request, "application", third_party, form=form, **context)


@require_POST
@developer_required
def secret(request: HttpRequest, developer: Developer, client_id: str) -> HttpResponse:
    third_party = _own(developer, client_id)
    if third_party.is_public:
        raise Http404
    return _show_secret(request, third_party, rotate_secret(third_party))


@require_safe
@developer_required
def authorisations(request: HttpRequest, developer: Developer, client_id: str) -> HttpResponse:
    third_party = _own(developer, client_id)
    live = third_party.authorisations.live(timezone.now()).filter(pk=OuterRef("pk"))
    rows = third_party.authorisations.annotate(in_force=Exists(live)).prefetch_related("points")
    return _tab(request, "authorisations", third_party, page=_page(request, rows))


@require_safe
@developer_required
def calls(request: HttpRequest, developer: Developer, client_id: str) -> HttpResponse:
    third_party = _own(developer, client_id)
    return _tab(request, "calls", third_party, page=_page(request, third_party.calls.all()))


@developer_required
def notifications(request: HttpRequest, developer: Developer, client_id: str) -> HttpResponse:
    third_party = _own(developer, client_id)
    receiver = Receiver.objects.filter(third_party=third_party).first()
    initial = {"url": receiver.url, "style": receiver.style} if receiver else {}
    form = forms.ReceiverForm(posted(request), initial=initial)
    if form.is_valid():
        receivers.set_receiver(third_party, now=timezone.now(), **form.cleaned_data)
        messages.success(request, "Saved.")
        return redirect(request.path)
    page = _page(request, receivers.attempts_of(third_party))
    return _tab(request, "notifications", third_party, form=form, receiver=receiver, page=page)


@require_POST
@developer_required
def send_test(request: HttpRequest, developer: Developer, client_id: str) -> HttpResponse:
    receiver = get_object_or_404(Receiver, third_party=_own(developer, client_id))
    if refusal := ratelimit.consume_or_429(request, action="developer_test", key=developer.email):
        return refusal
    operations.send_test(receiver, site=issuer(request), now=timezone.now())
    messages.success(request, "A test is on its way. Reload this page to see how it went.")
    return redirect("developers:notifications", client_id)


def _own(developer: Developer, client_id: str) -> ThirdParty:
    own = ThirdParty.objects.filter(pk__in=developer.applications.values("third_party"))
    return get_object_or_404(own, client_id=client_id)


def _page(request: HttpRequest, rows: Any) -> Any:
    return Paginator(rows.order_by("-pk"), ROWS).get_page(request.GET.get("page"))


def _tab(request: HttpRequest, tab: str, third_party: ThirdParty, **context: Any) -> HttpResponse:
    return render(request, f"developers/{tab}.html", {"app": third_party, "tab": tab, **context})


def _show_secret(request: HttpRequest, third_party: ThirdParty, secret: str) -> HttpResponse:
    redirect_uri = next(iter(third_party.redirect_uris.split()), "")
    context = {"secret": secret, "site": issuer(request), "redirect_uri": redirect_uri}
    return _tab(request, "secret", third_party, **context)


def _consent_url(third_party: ThirdParty) -> str | None:
    """None for a public client, which must make a PKCE challenge of its own."""
    if third_party.is_public or not third_party.redirect_uris:
        return None
    query = {
        "response_type": "code",
        "client_id": third_party.client_id,
        "redirect_uri": third_party.redirect_uris.split()[0],
    }
    return f"{reverse('oauth:authorize')}?{urlencode(query)}"
