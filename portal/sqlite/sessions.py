"""Django's sessions in the side file."""

import time
from collections.abc import Iterator
from typing import Any

from django.contrib.sessions.backends.base import CreateError, SessionBase, UpdateError
from django.contrib.sessions.models import Session

from usage.sqlite import sidefile

_ADD = "INSERT OR IGNORE INTO session (data, expires, key) VALUES (?, ?, ?) RETURNING 1"
_CHANGE = "UPDATE session SET data = ?, expires = ? WHERE key = ? RETURNING 1"


class SessionStore(SessionBase):
    _session_key: str | None

    def load(self) -> dict[str, Any]:
        values = [self.session_key, time.time()]
        if found := sidefile.run("SELECT data FROM session WHERE key = ? AND expires > ?", values):
            return self.decode(found[0][0])
        self._session_key = None
        return {}

    def exists(self, session_key: str) -> bool:
        return bool(sidefile.run("SELECT 1 FROM session WHERE key = ?", [session_key]))

    def create(self) -> None:
        self._session_key = self._get_new_session_key()  # type: ignore[attr-defined]
        self.save(must_create=True)
        self.modified = True

    def save(self, must_create: bool = False) -> None:
        held = self._get_session(no_load=must_create)  # type: ignore[attr-defined]
        if self.session_key is None:
            return self.create()
        values = [self.encode(held), self.get_expiry_date().timestamp(), self.session_key]
        if not sidefile.run(_ADD if must_create else _CHANGE, values):
            raise CreateError if must_create else UpdateError

    def delete(self, session_key: str | None = None) -> None:
        sidefile.run("DELETE FROM session WHERE key = ?", [session_key or self.session_key])

    @classmethod
    def clear_expired(cls) -> None:
        sidefile.run("DELETE FROM session WHERE expires <= ?", [time.time()])


def every_session() -> Iterator[tuple[str, dict[str, Any]]]:
    """The key and contents of each, on either database."""
    for session in Session.objects.iterator():
        yield session.pk, session.get_decoded()
    if sidefile.is_used():
        for key, data in sidefile.run("SELECT key, data FROM session"):
            yield key, SessionStore().decode(data)


def end_session(key: str) -> None:
    Session.objects.filter(pk=key).delete()
    if sidefile.is_used():
        SessionStore().delete(key)
