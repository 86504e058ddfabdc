"""The site's address, for jobs, which have no request to take it from."""

from contextlib import suppress
from pathlib import Path

from django.conf import settings

_USUAL = "http://127.0.0.1:8000"


def site_url() -> str:
    with suppress(OSError):
        return settings.METERPORT_URL or _file().read_text() or _USUAL
    return _USUAL


def keep_address(*, host: str, port: int) -> None:
    """Keep the address of `serve`'s own socket. No header of a request has a say in it."""
    if not settings.METERPORT_URL:
        with suppress(OSError):
            _write(host, port)


def _write(host: str, port: int) -> None:
    _file().write_text(f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")


def _file() -> Path:
    return settings.METERPORT_HOME / "address"
