import json
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from portal import server
from portal.demo.logins import Logins
from portal.demo.operations import NotADemo, fill_demo
from portal.schema import ensure_migrated
from portal.startup import collecting_seldom
from usage.formats.errors import Refusal
from usage.mail import folder
from usage.mail.sending import is_configured

WELCOME = """
Meterport demo. The utility, its customers and their readings are all made up.

Customer     {url}/
  email          {logins.customer.email}
  password       {logins.customer.password}

Staff        {url}/admin/
  email          {logins.staff.email}
  password       {logins.staff.password}

Third party
  client_id      {logins.third_party.client_id}
  client_secret  {logins.third_party.client_secret}
  redirect_uri   {logins.third_party.redirect_uri}

Trader       {url}/cts/v1/ (scope trade; --json lists them all)
  party_id       {logins.traders[0].party_id}
  client_id      {logins.traders[0].client_id}
  client_secret  {logins.traders[0].client_secret}

The customer has given the third party consent. Pull their latest readings as OpenADE XML:

  curl -H 'Authorization: Bearer {logins.third_party.access_token}' '{pull}'

{mail}

"""


class Command(BaseCommand):
    help = "Fill an empty installation with a made-up utility, print its logins, and serve it."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port",
            type=server.port_number,
            default=server.DEFAULT_PORT,
            help="default: %(default)s",
        )
        parser.add_argument("--no-serve", action="store_true", help="stop after printing")
        parser.add_argument(
            "--json", action="store_true", dest="as_json", help="print one JSON object"
        )

    def handle(self, *, port: int, no_serve: bool, as_json: bool, **options: Any) -> None:
        if settings.METERPORT_PRODUCTION:
            raise CommandError("METERPORT_PRODUCTION: the demo's staff have no second factor")
        host = server.DEFAULT_HOST
        listener = None if no_serve else server.listen(host=host, port=port)
        url = server.public_url(host=host, port=listener.getsockname()[1] if listener else port)
        if not as_json:
            self._say("Preparing two years of made-up readings...")
        try:
            with collecting_seldom():
                ensure_migrated()
                now = timezone.now()
                logins = fill_demo(now=now)
        except (NotADemo, Refusal) as error:
            raise CommandError(error) from None
        self._say(json.dumps(asdict(logins)) if as_json else _welcome(logins, url, now))
        if listener:
            if not as_json:
                self._say(f"Serving {url}/ (Ctrl-C stops it)")
            server.serve(listener, host=host, workers=server.DEFAULT_WORKERS)

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()


def _welcome(logins: Logins, url: str, now: datetime) -> str:
    pull = f"{url}/openade/v1/usage?start={now - timedelta(hours=3):%Y-%m-%dT%H}:00:00Z"
    mail = f"No email is sent. Each is saved as a file in {folder.path()}"
    if is_configured():
        mail = "Email is sent through the server in EMAIL_URL."
    return WELCOME.format(url=url, logins=logins, pull=pull, mail=mail)
