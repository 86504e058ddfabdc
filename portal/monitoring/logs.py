"""Log lines, as JSON or text, that hold no token and no personal data.

Nothing can tell a name from other text, so a line is made only of what is known to be safe: the
wording in the code, numbers, routes as their patterns, and errors as their class and place.
"""

import json
import logging
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from datetime import UTC, datetime
from numbers import Number
from os import strerror
from typing import Any

HIDDEN = "[hidden]"
request_id: ContextVar[str] = ContextVar("request_id", default="")

_OURS = ("portal.", "usage.", "market.")
_PLAIN_WORDS = re.compile(r"[A-Za-z ,-]*")
_WARNING = re.compile(r".+?:\d+: \w+(?=: )")  # The place and class that start a Python warning.
_SENSITIVE = re.compile(r"\S+@\S+|\w+://\S+|(?<![\w/.-])(?=[\w-]*\d)[\w-]{20,}")


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool, details: bool) -> None:
        super().__init__()
        self.as_json, self.details = as_json, details

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage() if self.details else _message(record),
            **_context(record),
        }
        error = record.exc_info[1] if record.exc_info else None
        trace = self._trace(error) if error else []
        if self.as_json:
            failure = {"error": describe(error), "traceback": trace} if error else {}
            return json.dumps({**line, **failure})
        head = "{} {} {}: {}".format(*(line.pop(key) for key in list(line)[:4]))
        return "\n".join([" ".join([head, *(f"{k}={v}" for k, v in line.items())]), *trace])

    def _trace(self, error: BaseException) -> list[str]:
        if self.details:
            return "".join(traceback.format_exception(error)).splitlines()
        lines = []
        for one in reversed(list(_chain(error))):
            lines.append("Traceback (most recent call last):")
            for frame, number in traceback.walk_tb(one.__traceback__):
                code = frame.f_code
                lines.append(f'  File "{code.co_filename}", line {number}, in {code.co_name}')
            lines.append(_name(one))
        return lines


def route_of(request: Any) -> str:
    """The pattern that the request matched. Its path may hold a token or somebody's ID."""
    if match := getattr(request, "resolver_match", None):
        return f"/{match.route}"
    return "static" if getattr(request, "path", "").startswith("/static/") else "unmatched"


def describe(error: BaseException) -> str:
    """An error and its causes, without their messages, which often quote the data at fault."""
    return " from ".join(dict.fromkeys(map(_name, _chain(error))))


def _name(error: BaseException) -> str:
    code = getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", None)
    if isinstance(error, OSError) and isinstance(error.errno, int) and error.errno > 0:
        code = None if type(error).__module__ == "ssl" else strerror(error.errno)
    code = code or getattr(error, "smtp_code", None)
    return f"{type(error).__name__} ({code})" if code else type(error).__name__


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _context(record: logging.LogRecord) -> dict[str, Any]:
    request = getattr(record, "request", None)
    context = {"request_id": getattr(request, "id", "") or request_id.get()}
    if hasattr(request, "resolver_match"):
        context |= {"route": route_of(request), "status": getattr(record, "status_code", "")}
    return {
        **{key: value for key, value in context.items() if value},
        **vars(record).get("safe", {}),
    }


def _message(record: logging.LogRecord) -> str:
    ours = record.name.startswith(_OURS)
    if record.name == "django.request":
        return "The request failed"
    if isinstance(record.msg, BaseException):
        return describe(record.msg)
    if record.name == "py.warnings" and (found := _WARNING.match(record.getMessage())):
        return found[0]
    wording = str(record.msg)
    if record.name == "gunicorn.error" and record.module == "arbiter":  # It sees no request.
        return _SENSITIVE.sub(HIDDEN, record.getMessage())
    if not record.args or isinstance(record.args, Mapping):
        return wording if ours else _opening(wording)
    try:
        return wording % tuple(_argument(one, ours=ours) for one in record.args)
    except (TypeError, ValueError):
        return _opening(wording)


def _opening(text: str) -> str:
    """A library may have put values into its wording already. They seldom come first."""
    words = _PLAIN_WORDS.match(text)[0]  # type: ignore[index]
    if text.removesuffix(".") == words:
        return text
    whole_words = words if text[len(words)] == ":" else words.rpartition(" ")[0]
    return f"{whole_words} {HIDDEN}".lstrip()


def _argument(value: Any, *, ours: bool) -> Any:
    if value is None or isinstance(value, Number):
        return value
    if isinstance(value, BaseException):
        return describe(value)
    models = sys.modules.get("django.db.models")
    if models and isinstance(value, models.Model):
        kind = f" ({value.kind})" if ours and hasattr(value, "kind") else ""
        return f"{type(value).__name__} {value.pk}{kind}"
    return _SENSITIVE.sub(HIDDEN, str(value)) if ours else HIDDEN
