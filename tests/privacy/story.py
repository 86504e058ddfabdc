"""Zelda's whole life in the portal, between two other tenants, made by the product's own steps."""

import gzip
import io
import zipfile
from datetime import date, timedelta
from pathlib import Path

from allauth.account.models import EmailAddress
from django.conf import settings
from django.contrib.admin.models import CHANGE, LogEntry
from django.db import connection
from django.test import Client
from django.utils import timezone

from market.models import SettlementTerms
from market.parties.registration import Claim, approve_party, register_party
from market.schedules.importing import import_schedule
from portal.accounts.models import Invitation
from portal.sqlite.sessions import every_session
from tests.bills import bill, store_bills
from tests.factories import at, make_user
from tests.feeds import bearer
from tests.market.settlement.steps import quote, trade
from tests.market_factories import make_agent, make_market, make_party
from tests.market_orders import place
from usage.alerts.models import Subscription
from usage.intake import folder
from usage.intake.inline import import_now
from usage.intake.models import Profile
from usage.jobs.models import Job
from usage.jobs.running import run_due
from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.series.periods import HOUR, to_instant
from usage.sharing.notifications.receivers import set_receiver
from usage.sharing.operations import grant_authorisation
from usage.sharing.personal_tokens import make_token
from usage.sqlite import journal

ACCOUNT, NAME, EMAIL = "ZQ-770431", "Zelda Quuxley", "zq.private@example.com"
SHED = f"{ACCOUNT}-shed"
MARKERS = ["770431", "zelda", "quuxley", "zq.private", "deed-55120", "hideaway"]
MOVED_IN, MOVED_OUT = at("2025-03-30T06:00"), at("2025-04-01T18:00")
TRADED_ON, NOW = date(2025, 3, 31), at("2025-04-06T12:00")
FIRST = at("2025-03-29")

CUSTOMERS = f"""customer,customer name,agreement,point,commodity,time zone,move_in,move_out
BEFORE-1,Pat Before,B1,P1,electricity,UTC,2025-01-01,2025-03-30 06:00
{ACCOUNT},{NAME},DEED-55120,P1,electricity,UTC,2025-03-30 06:00,2025-04-01 18:00
AFTER-1,Sam After,A1,P1,electricity,UTC,2025-04-01 18:00,
"""


def usage_csv(start, values, point="P1"):
    rows = ["point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency"]
    for hour, value in enumerate(values):
        times = [(start + timedelta(hours=hour + n)).isoformat() for n in (0, 1)]
        rows.append(f"{point},,electricity,energy,delivered,{','.join(times)},{value},kWh,,,")
    return "\n".join(rows) + "\n"


def send_file(data, name, *, now=NOW, refused=False, **options):
    report = import_now(
        io.BytesIO(data.encode() if isinstance(data, str) else data),
        name=name,
        sender="command line",
        options={"time_zone": "UTC", **options},
        dry_run=False,
        now=now,
        progress=lambda *_: None,
    )
    assert bool(report["error"]) == refused, report


class Story:
    def __init__(self):
        send_file(gzip.compress(CUSTOMERS.encode("utf-16")), "customers.csv.gz")
        send_file(usage_csv(FIRST, [1] * 120), "first.csv")
        send_file(usage_csv(FIRST, [1] * 120), "again.csv")
        send_file(usage_csv(FIRST, [2] * 120), "second.csv")
        send_file(usage_csv(FIRST + timedelta(days=5), [3] * 24), "only-sam.csv")
        send_file(usage_csv(FIRST, [7, 8], "X"), "Zelda_Quuxley.csv", customer=ACCOUNT, point=SHED)
        send_file(f"Dear {NAME}, this is no table.", "letter.txt", refused=True)
        self._through_the_folder(usage_csv(MOVED_IN, [7.654321]))
        self.customer, self.point = Customer.objects.get(mrid=ACCOUNT), _point("P1")
        self.tenancy = Tenancy.objects.get(agreement__customer=self.customer, point=self.point)
        ServiceDeliveryPoint.objects.filter(mrid=SHED).update(name="The Hideaway")
        store_bills(
            self.point,
            bill("2025-03-30T06:00", "2025-04-01T18:00", tariff=f"Special for {NAME}"),
            bill("2025-04-01T18:00", "2025-04-04", tariff="Sam's tariff"),
        )
        Profile.objects.create(name="shed", options={"customer": ACCOUNT})
        Job.objects.filter(kind="intake.import").update(error=f"At The Hideaway, for {NAME}")
        self._log_in()
        self._share()
        self._trade()

    def _through_the_folder(self, text):
        root = settings.METERPORT_WATCH_FOLDER
        (root / f"{ACCOUNT}.csv").write_text(text)
        for _ in range(2):
            folder.tend(root, now=at("2199-01-01"))
            run_due(now=at("2199-01-01"))
        assert (root / "done" / f"{ACCOUNT}.csv").exists()

    def _log_in(self):
        self.user = make_user(EMAIL, name=NAME)
        EmailAddress.objects.create(user=self.user, email=EMAIL, verified=True)
        self.landlord = make_user("landlord@example.com")
        self.staff = make_user("staff@example.com", is_staff=True, is_superuser=True)
        self.customer.users.add(self.user, self.landlord)
        Customer.objects.get(mrid="AFTER-1").users.add(self.landlord)
        Invitation.objects.create(
            customer=self.customer, kind="email", email=EMAIL, created_at=NOW, expires_at=NOW
        )
        self.client = Client()
        self.client.force_login(self.user)
        self.token = make_token(user=self.user, name="Zelda's script", now=NOW)
        Subscription.objects.create(
            user=self.user, tenancy=self.tenancy, kind="high_day", created_at=NOW
        )
        for row in (self.customer, self.user, self.tenancy):
            LogEntry.objects.log_actions(self.staff.pk, [row], CHANGE)

    def _share(self):
        self.third_party = make_agent("Solar Sums", scopes=("usage", "account"))
        set_receiver(self.third_party, url="https://solar.example/hook", now=NOW)
        self.consent = grant_authorisation(
            third_party=self.third_party,
            customer=self.customer,
            user=self.user,
            scope="usage account",
            now=timezone.now(),
        )
        self.reader = bearer(self.third_party, self.consent)
        assert self.reader.get("/openade/v1/usage").status_code == 200

    def _trade(self):
        self.market, self.rival = make_market(bilateral_ok=True), make_party("rival-bakery")
        quote(self.market, TRADED_ON, [1000] * 24)
        self.terms = SettlementTerms.objects.create(
            resource=self.market.product.resource,
            price_market=self.market,
            time_zone="UTC",
            first_day=date(2025, 1, 1),
            open_days=10,
        )
        self.party = register_party(
            owner=self.customer,
            name=NAME,
            wanted_id="quuxley",
            claims=[Claim(self.tenancy.pk)],
            now=MOVED_IN,
        )
        approve_party(self.party)
        trade(self.market, self.party, self.rival, 5, 1200)
        tomorrow = to_instant(NOW) + 24 * HOUR
        place(self.market, self.party, "buy", 3, 10, start=tomorrow, mrid="zelda-1", now=NOW)
        plan = "start,end,value,unit\n2025-04-07T00:00:00Z,2025-04-07T01:00:00Z,4,kWh\n"
        import_schedule(
            io.BytesIO(plan.encode()), party=self.party, name="z.csv", sender=EMAIL, now=NOW
        )


def _point(mrid):
    return ServiceDeliveryPoint.objects.get(mrid=mrid)


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def places_that_hold(markers):
    """Every table, session and file in which any of the markers can be found."""
    texts = {"sessions": str(list(every_session())), "journal": str(journal.entries())}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names(include_views=True):
            cursor.execute(f'SELECT * FROM "{table}"')
            texts[table] = str(cursor.fetchall())
    for root in (settings.MEDIA_ROOT, settings.METERPORT_WATCH_FOLDER):
        for path in filter(Path.is_file, root.rglob("*")):
            data = path.read_bytes()
            data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
            texts[f"file {path}"] = path.name + data.replace(b"\0", b"").decode("latin-1")
    return {place for place, text in texts.items() if any(one in text.lower() for one in markers)}
