"""Page tokens and cursors, sealed so that they show none of our database's keys."""

import json
from base64 import urlsafe_b64encode
from dataclasses import astuple
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac

from usage.series.periods import Period
from usage.sharing.batches import Position
from usage.sharing.cursors import Cursor
from usage.sharing.models import ThirdParty

_PAGE, _CURSOR = "page", "cursor"


def seal(third_party: ThirdParty, period: Period, position: Position) -> str:
    return _seal(third_party, _PAGE, [astuple(period), astuple(position)], width=159)


def unseal(third_party: ThirdParty, token: str) -> tuple[Period, Position]:
    fault = "it is not from a Link header that this client was sent"
    period, (*place, since, cursor) = _unseal(third_party, _PAGE, token, fault)
    place += [since and Cursor(*since), cursor and Cursor(*cursor)]
    return Period(*period), Position(*place)


def seal_cursor(third_party: ThirdParty, cursor: Cursor) -> str:
    return _seal(third_party, _CURSOR, astuple(cursor), width=47)


def unseal_cursor(third_party: ThirdParty, token: str) -> Cursor:
    fault = "it is not from a Meterport-Cursor header that this client was sent"
    return Cursor(*_unseal(third_party, _CURSOR, token, fault))


def _seal(third_party: ThirdParty, kind: str, content: Any, *, width: int) -> str:
    # A fixed width, or the token's length would hint at what it holds.
    text = json.dumps(content).ljust(width)
    return _cipher(third_party, kind).encrypt(text.encode()).decode().rstrip("=")


def _unseal(third_party: ThirdParty, kind: str, token: str, fault: str) -> Any:
    try:
        return json.loads(_cipher(third_party, kind).decrypt(token + "=" * (-len(token) % 4)))
    except (InvalidToken, ValueError):
        raise ValueError(fault) from None


def _cipher(third_party: ThirdParty, kind: str) -> Fernet:
    key = salted_hmac(kind, third_party.salt, algorithm="sha256").digest()
    return Fernet(urlsafe_b64encode(key))
