"""Long answers, sent so that one cut short never passes for a whole one.

HTTP/1.1 shows a cut by the lack of its last chunk. HTTP/1.0, which nginx speaks by default, ends
an answer by closing the connection, and CSV has no closing mark of its own. Those are written in
full first, and sent with their length.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile
from typing import IO

from django.http import HttpRequest, StreamingHttpResponse

_PIECE = 128 * 1024
_IN_MEMORY = 16 * 2**20  # Enough for a chunk of a feed.


class Spool:
    """Bytes to be read once. What memory should not hold goes to a temporary file with no name."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self.size = 0
        self._held: deque[bytes] = deque()
        self._file: IO[bytes] | None = None
        for piece in pieces:
            self.size += len(piece)
            if self.size <= _IN_MEMORY:
                self._held.append(piece)
            else:
                self._overflow().write(piece)
        if self._file:
            self._file.seek(0)

    def prepend(self, piece: bytes) -> None:
        self.size += len(piece)
        self._held.appendleft(piece)

    def __iter__(self) -> Iterator[bytes]:
        while self._held:
            yield self._held.popleft()
        while self._file and (piece := self._file.read(_PIECE)):
            yield piece

    def close(self) -> None:
        self._held.clear()
        if self._file:
            self._file.close()

    def __del__(self) -> None:
        self.close()

    def _overflow(self) -> IO[bytes]:
        self._file = self._file or TemporaryFile()  # noqa: SIM115
        return self._file


def encoded(text: Iterable[str]) -> Iterator[bytes]:
    """As UTF-8, in pieces of a good size to send."""
    waiting, size = [], 0
    for part in text:
        waiting.append(part)
        size += len(part)
        if size >= _PIECE:
            yield "".join(waiting).encode()
            waiting, size = [], 0
    yield "".join(waiting).encode()


def long_answer(
    request: HttpRequest,
    body: Iterable[bytes],
    *,
    content_type: str,
    headers: dict[str, str] | None = None,
) -> StreamingHttpResponse:
    if request.META.get("SERVER_PROTOCOL") == "HTTP/1.0" or content_type.startswith("text/csv"):
        body = body if isinstance(body, Spool) else Spool(body)
    if isinstance(body, Spool):
        headers = {**(headers or {}), "Content-Length": str(body.size)}
    return StreamingHttpResponse(body, content_type=content_type, headers=headers)
