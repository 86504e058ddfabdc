"""PostgreSQL's COPY, which the server can work through while we prepare the next rows."""

from __future__ import annotations

import selectors
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from django.db import Error, connection

if TYPE_CHECKING:  # It is slow to load, and SQLite has no need of it.
    from psycopg import pq

# Foreign keys are otherwise checked at the commit, while every other writer waits for it.
_CHECK_KEYS = "; SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED"
_MANY_ROWS = 200
_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})


class _Copier:
    """One COPY at a time. As a wrapper of queries, it makes each wait for that to end."""

    def __init__(self) -> None:
        self._link: pq.abc.PGconn | None = None
        self._has_checked_keys = False

    def __call__(self, execute: Callable[..., Any], *query: Any) -> Any:
        self.finish()
        return execute(*query)

    def start(self, statement: str, text: bytes, *, check_keys: bool) -> None:
        from psycopg import pq

        self.finish()
        if check_keys and not self._has_checked_keys:
            # A check that this connection planned while a table was tiny would read all of it.
            statement, self._has_checked_keys = f"{statement}; DISCARD PLANS", True
        connection.validate_no_broken_transaction()
        connection.ensure_connection()
        link = connection.connection.pgconn
        with connection.wrap_database_errors:
            if link.transaction_status == pq.TransactionStatus.IDLE:
                # psycopg begins a transaction only at its first query, and never sees this COPY.
                connection.connection.execute("SELECT 1")
            self._link = link
            link.send_query((statement + _CHECK_KEYS * check_keys).encode())
            _flush(link)
            answer = _next_result(link)
            if answer is None or answer.status != pq.ExecStatus.COPY_IN:
                self.finish(answer)
                return
            while not link.put_copy_data(text):
                _flush(link)
            while not link.put_copy_end():
                _flush(link)
            _flush(link)

    def finish(self, *answers: pq.abc.PGresult | None) -> None:
        link, self._link = self._link, None
        if link is None:
            return
        from psycopg import errors, pq

        with connection.wrap_database_errors:
            results = list(filter(None, answers))
            while result := _next_result(link):
                if result.status == pq.ExecStatus.COPY_IN:  # `start` was interrupted.
                    link.put_copy_end(b"interrupted")
                    _flush(link)
                results.append(result)
            for result in results:
                if result.status == pq.ExecStatus.FATAL_ERROR:
                    raise errors.error_from_result(result)


@contextmanager
def writing_behind() -> Iterator[None]:
    """Let `copy_rows` return before its rows are in. The next query, or the exit, waits for them.

    So a COPY's error is raised there. Use it inside a transaction that any error ends.
    """
    copier = _Copier()
    with connection.execute_wrapper(copier):
        try:
            yield
        except BaseException:
            with suppress(Error):
                copier.finish()
            raise
        copier.finish()


def copy_rows(target: str, rows: Sequence[tuple[str | int, ...]]) -> None:
    """`target` is a quoted table with its columns in brackets."""
    copier = next((w for w in connection.execute_wrappers if isinstance(w, _Copier)), None)
    if copier is None:
        with writing_behind():
            copy_rows(target, rows)
    else:
        copier.start(f"COPY {target} FROM STDIN", _text(rows), check_keys=len(rows) >= _MANY_ROWS)


def _text(rows: Sequence[tuple[str | int, ...]]) -> bytes:
    width = len(rows[0])
    line = "\t".join(["%s"] * width) + "\n"
    text = "".join([line % row for row in rows]).encode()
    if len(text) - len(text.translate(None, b"\\\t\n\r")) == width * len(rows):
        return text
    escaped = (tuple(str(cell).translate(_ESCAPES) for cell in row) for row in rows)
    return "".join([line % row for row in escaped]).encode()


def _flush(link: pq.abc.PGconn) -> None:
    while link.flush():
        _wait(link, selectors.EVENT_READ | selectors.EVENT_WRITE)


def _next_result(link: pq.abc.PGconn) -> pq.abc.PGresult | None:
    while link.is_busy():
        _wait(link, selectors.EVENT_READ)
    return link.get_result()


def _wait(link: pq.abc.PGconn, events: int) -> None:
    with selectors.DefaultSelector() as selector:
        selector.register(link.socket, events)
        selector.select()
    link.consume_input()
