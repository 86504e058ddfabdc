"""The production web server: gunicorn, with threads, on a socket that we open."""

import errno
import gc
import logging
import socket
from argparse import ArgumentTypeError
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from portal.malformed import screen_content_type
from portal.monitoring.processes import share_metrics
from portal.supervisor import start_beside_server
from usage.mail.site import keep_address

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000
DEFAULT_WORKERS = 2
THREADS_PER_WORKER = 8


def port_number(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise ArgumentTypeError(f"{text!r} is not a port number from 0 to 65535")
    return int(text)


def listen(*, host: str, port: int) -> socket.socket:
    """Take the port. gunicorn would retry a taken one for seconds, and not say what to do."""
    host = host.strip("[]")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(
                f"port {port} on {host} is already in use: stop what is using it, "
                "or choose another with --port (or `make demo PORT=...`)"
            ) from None
        raise CommandError(f"cannot listen on {host}, port {port}: {error.strerror}") from None


def public_url(*, host: str, port: int) -> str:
    """Where people find the site when it listens on this address."""
    return settings.METERPORT_URL or f"http://{_in_url(host)}:{port}"


def _in_url(host: str) -> str:
    return f"[{host.strip('[]')}]" if ":" in host else host


def serve(listener: socket.socket, *, host: str, workers: int) -> None:
    """Answer requests until SIGTERM or Ctrl-C, and then end the process."""
    settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, _in_url(host)]
    address, port = listener.getsockname()[:2]
    keep_address(host=address, port=port)
    forget_metrics = share_metrics()
    application = screen_content_type(get_wsgi_application())
    get_resolver().check()  # Imports every view now, and not in each worker's first request.
    if not settings.CELERY_BROKER_URL:
        start_beside_server(listener)
    connections.close_all()  # A connection must not be shared by the workers that fork from here.
    gc.freeze()  # So that the collector neither walks nor copies what they share.
    _Gunicorn(
        application,
        bind=f"fd://{listener.detach()}",
        workers=workers,
        worker_class="gthread",
        threads=THREADS_PER_WORKER,
        graceful_timeout=10,
        limit_request_line=8190,
        loglevel="warning",
        logger_class=_Logger,
        on_exit=lambda _: forget_metrics(),
        control_socket_disable=True,
    ).run()


class _Logger(Logger):
    """gunicorn's own handler would print the request's line, with any token in it."""

    def setup(self, cfg: Any) -> None:
        self.error_log.setLevel(logging.WARNING)
        self.error_log.propagate = True


class _Gunicorn(BaseApplication):
    def __init__(self, application: Any, **options: Any) -> None:
        self.application = application
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)  # type: ignore[union-attr]

    def load(self) -> Any:
        return self.application
