"""A plain HTTP client for timing pulls, and checks of what they brought."""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from http.client import HTTPConnection
from statistics import median
from urllib.parse import urlsplit

from tests.installations import PATIENCE
from usage.formats.openade.names import ROOT

OPENADE = "/openade/v1/usage"
_VALUE = re.compile(rb"<value>([^<]*)</value></IntervalReading>")
_POWER = re.compile(rb"<powerOfTenMultiplier>([^<]*)")
_NEXT = re.compile(r'<([^>]+)>; rel="next"')


class Refused(RuntimeError):
    def __init__(self, path: str, status: int, body: bytes) -> None:
        super().__init__(f"{path} answered {status}: {body[:300]!r}")
        self.status = status


def bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}


def ask(
    site: str, path: str, headers: dict[str, str], body: str | None = None
) -> tuple[bytes, str | None]:
    """On a new connection, the body to its last byte, and the path of any next page."""
    connection = HTTPConnection(urlsplit(site).netloc, timeout=PATIENCE)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        content = response.read()
    finally:
        connection.close()
    if response.status != 200:
        raise Refused(path, response.status, content)
    link = _NEXT.search(response.getheader("Link", ""))
    return content, urlsplit(link[1])._replace(scheme="", netloc="").geturl() if link else None


def pages(site: str, path: str, headers: dict[str, str]) -> Iterator[bytes]:
    following: str | None = path
    while following:
        content, following = ask(site, following, headers)
        yield content


def drain(site: str, path: str, headers: dict[str, str]) -> int:
    return sum(map(len, pages(site, path, headers)))


def contents(document: bytes) -> tuple[int, int]:
    """The number of readings in an OpenADE or Green Button document, and their sum in Wh."""
    if not document.rstrip().endswith((b"</feed>", f"</{ROOT}>".encode())):
        raise RuntimeError(f"a document ends in {document[-80:]!r}")
    values = Counter(_VALUE.findall(document))
    total = sum((Decimal(text.decode()) * times for text, times in values.items()), Decimal())
    power = _POWER.search(document)
    return values.total(), int(total.scaleb(int(power[1]) if power else 3))


def check(documents: Iterator[bytes], *, readings: int, wh: int) -> None:
    found = tuple(map(sum, zip(*map(contents, documents), strict=True)))
    if found != (readings, wh):
        raise RuntimeError(f"pulled {found} as (readings, Wh), and not {(readings, wh)}")


def medians(jobs: Sequence[Callable[[], object]], *, rounds: int) -> list[float]:
    """Each job's median seconds. They take turns, so that a slow spell falls on all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job()
            own.append(time.perf_counter() - began)
    return [median(own) for own in times]


def ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f} ms"
