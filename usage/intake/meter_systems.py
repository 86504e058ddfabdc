"""Meter systems: their keys, and files that they may send more than once."""

import hashlib
import json
import secrets
from collections.abc import Mapping
from datetime import datetime
from typing import IO

from usage.importing.options import ImportOptions
from usage.intake.models import MeterSystem, Submission
from usage.intake.profiles import with_profile
from usage.intake.receiving import receive


class KeyReusedError(Exception):
    """The Idempotency-Key was sent before, with another file or other options."""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def issue_key(system: MeterSystem) -> str:
    """A new key, which replaces any earlier one. Only its digest is stored."""
    key = f"mps_{secrets.token_hex(32)}"
    system.key_digest = _digest(key)
    system.save()
    return key


def system_with_key(key: str) -> MeterSystem | None:
    return MeterSystem.objects.filter(key_digest=_digest(key), is_active=True).first()


def submit(
    stream: IO[bytes],
    *,
    system: MeterSystem,
    name: str,
    given: Mapping[str, str],
    profile: str,
    idempotency_key: str,
    now: datetime,
) -> tuple[Submission, bool]:
    """The file's submission, and whether it is an earlier one that this request only repeats."""
    default = system.profile.name if system.profile else None
    options = with_profile(given, profile=profile or default)
    ImportOptions.from_names(options).checked()
    repeated = None

    def earlier(new: Submission) -> Submission | None:
        nonlocal repeated
        new.fingerprint = _digest(json.dumps([new.sha256, profile, given], sort_keys=True))
        repeated = _repeated(new, system)
        return repeated

    submission = receive(
        stream,
        name=name,
        door=Submission.Door.API,
        sender=f"meter system {system.name}",
        options=options,
        now=now,
        earlier=earlier,
        meter_system=system,
        idempotency_key=idempotency_key,
    )
    return submission, repeated is not None


def _repeated(new: Submission, system: MeterSystem) -> Submission | None:
    MeterSystem.objects.select_for_update(no_key=True).get(pk=system.pk)  # One request at a time.
    own = Submission.objects.filter(meter_system=system).select_related("job")
    if new.idempotency_key:
        found = own.filter(idempotency_key=new.idempotency_key).first()
        if found and found.fingerprint != new.fingerprint:
            raise KeyReusedError
        return found
    alike = own.filter(fingerprint=new.fingerprint).order_by("-received_at")
    return next((one for one in alike if one.status not in ("refused", "failed")), None)
