from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from portal.accounts.models import User

View = Callable[..., Any]


def not_for_sandbox(view: View) -> View:
    """Anybody can get a sandbox login, so it must never become more than that."""

    @wraps(view)
    def checked(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if getattr(request.user, "is_sandbox", False):
            return render(request, "accounts/not_for_sandbox.html", status=403)
        return view(request, **arguments)

    return never_cache(checked)


def login_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None
