"""The invitation that a visitor has shown, kept in their session until they use it."""

from dataclasses import dataclass
from datetime import datetime

from django.http import HttpRequest

from portal.accounts import activation
from portal.accounts.models import Invitation

_KEY = "invitation"
_ONWARD = "invitation_onward"
_SECONDS = 3600  # The next person at a shared computer must not find it waiting.


@dataclass(frozen=True, slots=True)
class Held:
    invitation: Invitation
    digest: str
    onward: str

    @property
    def proven_address(self) -> str:
        return activation.proven_address(self.invitation, self.digest)


def remember_onward(request: HttpRequest, url: str) -> None:
    request.session[_ONWARD] = url


def hold(request: HttpRequest, digest: str, *, now: datetime) -> bool:
    found = activation.opened_by(digest=digest, now=now).exists()
    if found:
        request.session.cycle_key()
        request.session[_KEY] = [digest, now.timestamp() + _SECONDS]
    return found


def held(request: HttpRequest, *, now: datetime) -> Held | None:
    digest, until = request.session.get(_KEY, ("", 0))
    if until <= now.timestamp():
        return None
    invitation = activation.opened_by(digest=digest, now=now).select_related("customer").first()
    if invitation is None:
        return None
    linked = invitation.onward if digest == invitation.link_digest else ""
    return Held(invitation, digest, request.session.get(_ONWARD) or linked or "/")


def let_go(request: HttpRequest) -> None:
    request.session.pop(_KEY, None)
    request.session.pop(_ONWARD, None)
