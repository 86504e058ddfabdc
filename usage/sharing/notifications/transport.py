"""One POST to a third party. It follows no redirect, uses no proxy and reads no reply body."""

import socket
import ssl
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException
from threading import Timer

from usage.sharing.notifications.guard import Address, Refused, Target, addresses_of, parse_target

TIMEOUT = 10.0  # In seconds, from the first connection to the end of the reply's headers.
_MOST_ADDRESSES = 3


class Undelivered(Exception):
    """No reply came. Its text is for the third party, and repeats nothing that was received."""


def send(url: str, body: bytes, headers: Mapping[str, str]) -> int:
    """The status of the reply."""
    try:
        target = parse_target(url)
        addresses = addresses_of(target)[:_MOST_ADDRESSES]
    except Refused as error:
        raise Undelivered(f"Not sent. {error}") from None
    except (OSError, ValueError):
        raise Undelivered("The host's name could not be resolved.") from None
    deadline = time.monotonic() + TIMEOUT
    try:
        with _connect(addresses, target.port) as plain:
            return _exchange(plain, target, body, headers, deadline)
    except (OSError, HTTPException, ValueError) as error:
        late = isinstance(error, TimeoutError) or time.monotonic() >= deadline
        raise Undelivered(
            f"No reply within {TIMEOUT:g} seconds." if late else _why(error)
        ) from None


def _connect(addresses: list[Address], port: int) -> socket.socket:
    failure = OSError()
    for address in addresses:
        plain = socket.socket(socket.AF_INET6 if address.version == 6 else socket.AF_INET)
        plain.settimeout(TIMEOUT / len(addresses))
        try:
            plain.connect((str(address), port))
        except OSError as error:
            plain.close()
            failure = error
        else:
            plain.settimeout(TIMEOUT)
            return plain
    raise failure


def _exchange(
    plain: socket.socket, target: Target, body: bytes, headers: Mapping[str, str], deadline: float
) -> int:
    # A socket's own time-out starts again with each byte, so a timer cuts the connection.
    cutter = Timer(deadline - time.monotonic(), _cut, [plain])
    cutter.daemon = True
    cutter.start()
    try:
        with closing(HTTPConnection(target.host, target.port)) as connection:
            connection.default_port = 443 if target.secure else 80
            connection.sock = plain.dup()
            if target.secure:
                connection.sock = tls().wrap_socket(connection.sock, server_hostname=target.host)
            connection.request("POST", target.path, body, {**headers, "Connection": "close"})
            with connection.getresponse() as response:
                if time.monotonic() >= deadline:  # The cut looks like the end of the headers.
                    raise TimeoutError
                return response.status
    finally:
        cutter.cancel()


def _cut(plain: socket.socket) -> None:
    with suppress(OSError):
        plain.shutdown(socket.SHUT_RDWR)


@cache
def tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _why(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"Its certificate was refused: {error.verify_message}"[:500]
    if isinstance(error, ssl.SSLError):
        return "The TLS handshake failed."
    if isinstance(error, OSError):
        return f"The connection failed: {error.strerror or 'it was closed'}."
    return "The reply was not HTTP."
