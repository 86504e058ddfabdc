"""Signing up, and logging in as a developer or as one of their sandbox customers."""

from allauth.core import ratelimit
from django.contrib import auth, messages
from django.contrib.auth.forms import PasswordChangeForm
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from portal.developers import sessions
from portal.developers.forms import LoginForm, SignUpForm
from portal.developers.models import Developer
from portal.developers.views import applications


@never_cache
@sensitive_post_parameters()
def home(request: HttpRequest) -> HttpResponse:
    """A developer's overview or, for anybody else, the way to become one."""
    if sessions.developer_of(request):
        return applications.overview(request)
    now = timezone.now()
    form = SignUpForm(applications.posted(request), instance=Developer(joined_at=now))
    if refusal := ratelimit.consume_or_429(request, action="developer_form"):
        return refusal
    if form.is_valid():
        if refusal := ratelimit.consume_or_429(request, action="developer_signup"):
            return refusal
        try:
            with transaction.atomic():
                developer = form.save()
        except IntegrityError:  # The form was sent twice at once.
            return redirect("developers:login")
        sessions.log_in(request, developer, now=now)
        return redirect("developers:home")
    return render(request, "developers/welcome.html", {"form": form})


@never_cache
@sensitive_post_parameters()
def login(request: HttpRequest) -> HttpResponse:
    email = request.POST.get("email", "").strip().lower()
    if refusal := ratelimit.consume_or_429(request, action="developer_login", key=email):
        return refusal
    form = LoginForm(applications.posted(request))
    if form.is_valid():
        sessions.log_in(request, form.developer, now=timezone.now())
        return redirect("developers:home")
    return render(request, "developers/form.html", {"form": form, "title": "Log in"})


@require_POST
def logout(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("developers:home")


@sensitive_post_parameters()
@sessions.developer_required
def password(request: HttpRequest, developer: Developer) -> HttpResponse:
    if refusal := ratelimit.consume_or_429(request, action="developer_login", key=developer.email):
        return refusal
    form = PasswordChangeForm(developer, applications.posted(request))  # type: ignore[arg-type]
    if form.is_valid():
        form.save()
        sessions.log_in(request, developer, now=timezone.now())
        messages.success(request, "Your password has been changed.")
        return redirect("developers:home")
    return render(request, "developers/form.html", {"form": form, "title": "Change password"})


@require_POST
@sessions.developer_required
def sandbox_login(request: HttpRequest, developer: Developer, kind: str) -> HttpResponse:
    chosen = get_object_or_404(developer.sandbox_logins, kind=kind)
    sessions.log_in_to_sandbox(request, chosen, now=timezone.now())
    onward = request.POST.get("next", "")
    is_ours = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)
    return redirect(onward if is_ours else "/")
