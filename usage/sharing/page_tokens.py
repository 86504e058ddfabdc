"""Page tokens: a position and its window, sealed so that they show none of our database's keys."""

import json
from base64 import urlsafe_b64encode
from dataclasses import astuple

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac

from usage.series.periods import Period
from usage.sharing.batches import Position
from usage.sharing.models import ThirdParty


def seal(third_party: ThirdParty, period: Period, position: Position) -> str:
    # A fixed width, or the token's length would hint at what it holds.
    text = json.dumps([astuple(period), astuple(position)]).ljust(95)
    return _cipher(third_party).encrypt(text.encode()).decode().rstrip("=")


def unseal(third_party: ThirdParty, token: str) -> tuple[Period, Position]:
    try:
        text = _cipher(third_party).decrypt(token + "=" * (-len(token) % 4))
    except (InvalidToken, ValueError):
        raise ValueError("it is not from a Link header that this client was sent") from None
    period, position = json.loads(text)
    return Period(*period), Position(*position)


def _cipher(third_party: ThirdParty) -> Fernet:
    key = salted_hmac("page token", third_party.salt, algorithm="sha256").digest()
    return Fernet(urlsafe_b64encode(key))
