"""Fills a new installation with a small made-up utility. It runs under older releases too."""

import io
import json
import tempfile
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from unittest import mock

import pyotp
import time_machine
from django.apps import apps
from django.contrib.auth.models import Group, Permission
from django.core.management import call_command
from django.test import Client

from market.models import Party
from portal.accounts.models import User
from portal.demo import bills, logins, markets, readings, schedules, settlement, trading, utility
from portal.demo.models import Demo
from usage.formats.bills import Measurement
from usage.formats.records import BillRecord, PointRecord
from usage.importing.importer import import_records
from usage.models import Customer
from usage.series.periods import Period

NOW = datetime(2025, 11, 4, 15, 7, 9, 123456, UTC)  # The clocks went back two days before.
POINT = utility.SITES[0].id
REVISIONS = f"""point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency
{POINT},,electricity,energy,delivered,2025-11-02T06:00Z,2025-11-02T06:15Z,0.1234567,kWh,,0.02,USD
{POINT},,electricity,energy,delivered,2025-11-02T07:00Z,2025-11-02T07:15Z,9.5,kWh,,1.52,USD
"""


def main(logins_file):
    with time_machine.travel(NOW, tick=False):
        demo = Demo.objects.create(pk=1, started_at=NOW)
        _meter_data()
        ways_in = asdict(_market_and_logins(demo))
        demo.delete()  # So that staff need their second factor.
        _oddities(ways_in)
        client = Client(SERVER_NAME="localhost")
        bearer = {"Authorization": f"Bearer {ways_in['third_party']['access_token']}"}
        assert client.get("/openade/v1/usage", headers=bearer).getvalue()
        if apps.is_installed("allauth.mfa"):
            ways_in["staff"]["totp"] = _enrol(ways_in["staff"]["email"])
    Path(logins_file).write_text(json.dumps({"now": NOW.isoformat(), **ways_in}, indent=2) + "\n")


def _meter_data():
    utility.ensure_utility(started_at=NOW)
    for site in utility.SITES[:2] + utility.SITES[3:4]:
        period = Period(utility.days_before(NOW, 4), utility.days_before(NOW, 0))
        _import(readings.records_of(site, period, period.end))
    october = Period(utility.days_before(NOW, 34), utility.days_before(NOW, 3))
    bill = bills._bill(october, Measurement(Decimal("412345.678"), "Wh"))
    _import([PointRecord(ref=POINT, id=POINT), BillRecord(point_ref=POINT, bill=bill)])
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "revisions.csv")).write_text(REVISIONS)
        call_command("import_usage", file, stdout=io.StringIO())


def _import(records):
    assert not import_records(records, name="Made up", format="demo", now=NOW).refusal


def _market_and_logins(demo):
    made = markets.ensure_markets()
    ways_in = logins.ensure_logins(demo, made, now=NOW)
    with mock.patch.object(trading, "HISTORY_DAYS", 2):
        trading.trade(demo, made, now=NOW)
    household = Party.objects.get(mrid=utility.CUSTOMER_ID)
    day = Period(utility.days_before(NOW, 2), utility.days_before(NOW, 1))
    plan = schedules.pack(
        schedules.Reading(start, 3600, 700 + hour, -1)
        for hour, start in enumerate(range(day.start, day.end, 3600))
    )
    schedules.save_schedule(household, plan, period=day, origin="typed", sender="", now=NOW)
    with mock.patch.object(settlement, "_DAYS", 3):
        settlement.settle_household(made[0], now=NOW + timedelta(microseconds=1))
    assert household.statements.exists()
    return ways_in


def _oddities(ways_in):
    """What a careless copy would spoil."""
    Customer.objects.filter(mrid="demo").update(name='Zoë \\N "Ünal" <&> \u2028🔌 (made up)')
    Customer.objects.create(mrid="deleted").delete()
    Party.objects.filter(mrid=markets.BATTERY).update(max_price=Decimal("999999.123456789"))
    clerks = Group.objects.create(name="Clerks")
    clerks.permissions.add(Permission.objects.get(codename="view_customer"))
    User.objects.get(email=ways_in["staff"]["email"]).groups.add(clerks)
    if apps.is_installed("usage.branding"):
        brand = apps.get_model("branding.Brand")
        brand.objects.create(name="Made up", logo=bytes(range(256)), logo_digest="0123456789abcdef")


def _enrol(email):
    from allauth.mfa.totp.internal.auth import TOTP

    secret = pyotp.random_base32()
    TOTP.activate(User.objects.get(email=email), secret)
    return secret
