"""A client that speaks either HTTP, and a look inside the server that it asks. It needs /proc."""

import os
import socket
from contextlib import contextmanager, suppress
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.parse import urlsplit

from tests.installations import PATIENCE
from tests.services import children, until


def open_files(pid):
    found = set()
    with suppress(FileNotFoundError):
        for link in Path(f"/proc/{pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                found.add(os.readlink(link))
    return found


def web_worker(site):
    """The ID of the one web worker: the server's child that has its socket open."""
    sockets = {name for name in open_files(site.server.pid) if name.startswith("socket:")}
    (pid,) = until(lambda: [pid for pid in children(site.server.pid) if open_files(pid) & sockets])
    return pid


@contextmanager
def asking(url, request, headers, version="1.1"):
    """The response to a request such as "GET /", of which only the head has been read."""
    address = urlsplit(url)
    lines = [f"{request} HTTP/{version}", f"Host: {address.netloc}", "Content-Length: 0"]
    lines += [f"{name}: {value}" for name, value in headers.items()]
    with socket.socket() as connection:
        connection.settimeout(PATIENCE)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
        connection.connect((address.hostname, address.port))
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        with HTTPResponse(connection) as response:
            response.begin()
            yield response


def download(url, request, headers, version="1.1"):
    """The body, or None if HTTP itself showed that something went wrong."""
    with suppress(HTTPException, ConnectionError), asking(url, request, headers, version) as answer:
        assert answer.status in (200, 500, 503), (request, answer.status, answer.read())
        return answer.read() if answer.status == 200 else None
    return None
