from ipaddress import ip_address
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from portal import server
from portal.schema import ensure_migrated


class Command(BaseCommand):
    help = "Migrate the database, then run the web server and, with no broker, the jobs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default=server.DEFAULT_HOST, help="default: %(default)s")
        parser.add_argument(
            "--port",
            type=server.port_number,
            default=server.DEFAULT_PORT,
            help="default: %(default)s",
        )
        parser.add_argument(
            "--workers",
            type=int,
            default=server.DEFAULT_WORKERS,
            help=f"processes, of {server.THREADS_PER_WORKER} threads each; default: %(default)s",
        )

    def handle(self, *, host: str, port: int, workers: int, **options: Any) -> None:
        if workers < 1:
            raise CommandError("--workers must be 1 or more")
        listener = server.listen(host=host, port=port)
        ensure_migrated()
        address, port = listener.getsockname()[:2]
        if ip_address(address).is_unspecified and not settings.METERPORT_URL:
            self.stderr.write("Set METERPORT_URL, or requests from other machines will be refused.")
        self.stdout.write(f"Serving {server.public_url(host=host, port=port)}/ (Ctrl-C stops it)")
        self.stdout.flush()
        server.serve(listener, host=host, workers=workers)
