"""Runs an operation. One that changes state runs once for each requestId."""

import hashlib
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeVar

from django.db import DatabaseError, transaction
from django.db.models import Q

from market import rows
from market.cts import trees
from market.cts.payloads import EiResponse
from market.cts.registry import Call, Failure, Operation, messages
from market.models import StoredReply
from market.trading.locks import lost_a_race

T = TypeVar("T")

RETENTION = timedelta(days=7)
_ATTEMPTS = 5
_CLAIM = """
    INSERT INTO market_storedreply
        (request_id, party_key, client_key, digest, created_at, payload, body)
    VALUES (%s, %s, %s, %s, %s, '', '') ON CONFLICT DO NOTHING RETURNING id
"""
_STORE = "UPDATE market_storedreply SET payload = %s, body = %s WHERE id = %s"

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Reply:
    payload: type
    tree: trees.Tree

    @classmethod
    def of(cls, message: object) -> "Reply":
        return cls(type(message), trees.dump(message))

    @property
    def code(self) -> int:
        return int(self.tree.get("response", self.tree).get("responseCode", 200))


def perform(operation: Operation, request: Any, *, call: Call, send: Callable[[Reply], T]) -> T:
    """`send` encodes the reply before the commit, so nothing is done that cannot be told."""
    if not operation.replayed:
        return send(_run(operation, request, call))
    for _ in range(_ATTEMPTS):
        try:
            with transaction.atomic():
                return send(_once(operation, request, call))
        except DatabaseError as error:
            if not lost_a_race(error):
                raise
            logger.warning("A CTS request lost a race, and was rolled back: %s", error)
    raise Failure(503, "The market is busy, and nothing was done. Send the request again.")


def prune_replies(*, now: datetime) -> int:
    return StoredReply.objects.filter(created_at__lt=now - RETENTION).delete()[0]


def _run(operation: Operation, request: Any, call: Call) -> Reply:
    ref_id = getattr(request, "request_id", None) or getattr(request, "transaction_id", None)
    reply = operation.run(request, call)
    return Reply.of(reply or EiResponse(response_code=200, ref_id=ref_id))


def _once(operation: Operation, request: Any, call: Call) -> Reply:
    if getattr(request, "request_id", None) is None:
        return _run(operation, request, call)
    row = StoredReply(
        request_id=request.request_id,
        party_key=call.party.pk if call.party else None,
        client_key=f"{call.caller.third_party.pk}/{call.caller.authorisation_id or ''}",
        digest=_digest(request, call),
        created_at=call.now,
    )
    # A twin of this request waits here, on the unique index, until the first has ended.
    claim = [row.request_id, row.party_key, row.client_key, row.digest, row.created_at]
    if not (claimed := rows.run(_CLAIM, claim)):
        return _first_reply(row)
    reply = _run(operation, request, call)
    rows.run(_STORE, [reply.payload.__name__, json.dumps(reply.tree), claimed[0][0]])
    return reply


def _digest(request: Any, call: Call) -> str:
    route = [call.addressed.pk if call.addressed else None, type(request).__name__]
    return hashlib.sha256(json.dumps([route, trees.dump(request)]).encode()).hexdigest()


def _first_reply(row: StoredReply) -> Reply:
    sender = Q(client_key=row.client_key)
    if row.party_key is not None:
        sender |= Q(party_key=row.party_key)
    first = StoredReply.objects.filter(sender, request_id=row.request_id, digest=row.digest).first()
    if first is None:
        raise Failure(409, "requestId: it was used for a different request. Choose a new one.")
    return Reply(messages()[first.payload], json.loads(first.body))
