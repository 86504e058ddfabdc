"""Django's cache in the side file. It holds the limits on logins, so nothing is dropped early."""

import math
import pickle
import time
from typing import Any

from django.core.cache.backends.base import DEFAULT_TIMEOUT, BaseCache

from usage.sqlite import sidefile

_PUT = """
    INSERT INTO cache VALUES (?, ?, ?)
    ON CONFLICT (key) DO UPDATE SET value = excluded.value, expires = excluded.expires
    WHERE cache.expires <= ? RETURNING 1
"""
_SWEEP_SECONDS = 60


class SideCache(BaseCache):
    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self._swept_at = 0.0

    def get(self, key: Any, default: Any = None, version: int | None = None) -> Any:
        values = [self.make_and_validate_key(key, version), time.time()]
        found = sidefile.run("SELECT value FROM cache WHERE key = ? AND expires > ?", values)
        return pickle.loads(found[0][0]) if found else default

    def add(
        self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None
    ) -> bool:
        return self._put(key, value, timeout, version, over=time.time())

    def set(
        self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None
    ) -> None:
        self._put(key, value, timeout, version, over=math.inf)

    def touch(self, key: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        values = [self._end(timeout), self.make_and_validate_key(key, version), time.time()]
        statement = "UPDATE cache SET expires = ? WHERE key = ? AND expires > ? RETURNING 1"
        return bool(sidefile.run(statement, values))

    def delete(self, key: Any, version: int | None = None) -> bool:
        values = [self.make_and_validate_key(key, version)]
        statement = "DELETE FROM cache WHERE key = ? RETURNING 1"
        return bool(sidefile.run(statement, values, durable=False))

    def clear(self) -> None:
        sidefile.run("DELETE FROM cache")

    def _put(self, key: Any, value: Any, timeout: Any, version: int | None, *, over: float) -> bool:
        """Replaces only an entry that expires by the time `over`."""
        if abs((now := time.time()) - self._swept_at) > _SWEEP_SECONDS:
            self._swept_at = now
            sidefile.run("DELETE FROM cache WHERE expires <= ?", [now], durable=False)
        name = self.make_and_validate_key(key, version)
        return bool(sidefile.run(_PUT, [name, pickle.dumps(value), self._end(timeout), over]))

    def _end(self, timeout: Any) -> float:
        end = self.get_backend_timeout(timeout)
        return math.inf if end is None else end
