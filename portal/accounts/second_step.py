"""The second step of a login, made so that it never waits for SQLite's write lock."""

from typing import Any

from allauth.core.internal.cryptokit import compare_user_code
from allauth.mfa.adapter import get_adapter
from allauth.mfa.base import forms
from allauth.mfa.base.internal.flows import check_rate_limit
from allauth.mfa.models import Authenticator
from django.utils import timezone

from usage.sqlite import journal, sidefile


class _Code(forms.BaseAuthenticateForm):
    def clean_code(self) -> str:
        if not sidefile.is_used():
            return super().clean_code()
        clear_limit, code = check_rate_limit(self.user), self.cleaned_data["code"]
        factors = {one.type: one for one in Authenticator.objects.filter(user=self.user)}
        app, sheet = map(factors.get, (Authenticator.Type.TOTP, Authenticator.Type.RECOVERY_CODES))
        if app and app.wrap().validate_code(code):
            self.authenticator = used = app
        elif sheet and _spend(sheet, code):
            self.authenticator = used = sheet
        else:
            if main := app or sheet:
                self._emit_authentication_failed(main)
            raise get_adapter().validation_error("incorrect_code")
        used.user = self.user
        vars(used)["record_usage"] = lambda: journal.update(used, last_used_at=timezone.now())
        clear_limit()
        return code


class AuthenticateForm(_Code, forms.AuthenticateForm):
    pass


class ReauthenticateForm(_Code, forms.ReauthenticateForm):
    pass


def _spend(sheet: Any, code: str) -> bool:
    """A recovery code is good once. The side file's lock makes two who send it take turns."""
    with sidefile.transaction():
        waiting = [one.values() for one in journal.entries(Authenticator) if one.target == sheet.pk]
        sheet.refresh_from_db()
        for values in waiting:
            sheet.data["used_mask"] |= values.get("data", {}).get("used_mask", 0)
        for place, actual in enumerate(sheet.wrap().generate_codes()):
            is_spent = sheet.data["used_mask"] & (1 << place)
            if not is_spent and compare_user_code(actual=code, expected=actual):
                sheet.data["used_mask"] |= 1 << place
                journal.update_later(sheet, "data")
                return True
    return False
