from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.core.exceptions import ValidationError
from django.http import HttpRequest


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def clean_password(self, password: str, user: Any = None) -> str:
        if getattr(user, "is_sandbox", False):
            raise ValidationError("A sandbox customer keeps the password that the portal shows.")
        return super().clean_password(password, user)
