"""Noting the time of a login, in place of Django's receiver, which would wait for an import."""

from typing import Any

from django.contrib.auth.signals import user_logged_in
from django.utils import timezone

from usage.sqlite import journal

_DJANGOS = "update_last_login"  # With its name taken, Django connects none of its own.


def _note(user: Any, **_: Any) -> None:
    journal.update(user, last_login=timezone.now())


user_logged_in.disconnect(dispatch_uid=_DJANGOS)
user_logged_in.connect(_note, dispatch_uid=_DJANGOS)
