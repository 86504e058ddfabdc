"""Making and revoking personal tokens, which the sharing page lists."""

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from usage.sharing.models import PersonalToken
from usage.sharing.oauth.server import issuer
from usage.sharing.personal_tokens import TooManyTokens, make_token, revoke_token


class TokenForm(forms.Form):
    name = forms.CharField(max_length=60)


@never_cache
@require_POST
@login_required(redirect_field_name=None)
def make(request: HttpRequest) -> HttpResponse:
    form = TokenForm(request.POST)
    if not form.is_valid():
        messages.error(request, "Give the token a name of up to 60 characters.")
        return redirect("sharing:list")
    try:
        token = make_token(user=request.user, name=form.cleaned_data["name"], now=timezone.now())
    except TooManyTokens as error:
        messages.error(request, str(error))
        return redirect("sharing:list")
    return render(request, "sharing/new_token.html", {"token": token, "site": issuer(request)})


@require_POST
@login_required(redirect_field_name=None)
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(PersonalToken, pk=pk, user=request.user)
    revoke_token(token, now=timezone.now())
    messages.success(request, f"Revoked. The token “{token.name}” no longer works.")
    return redirect("sharing:list")
