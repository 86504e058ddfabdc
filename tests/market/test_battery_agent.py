import json
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from django.utils import timezone

from market.models import Party
from portal.demo.operations import fill_demo

EXAMPLE = Path(__file__).parents[2] / "examples" / "battery_agent.py"


def test_it_buys_low_and_sells_high(live_server, monkeypatch, settings):
    settings.METERPORT_URL = live_server.url
    monkeypatch.setattr("portal.demo.readings.HISTORY_DAYS", 1)
    monkeypatch.setattr("portal.demo.trading.HISTORY_DAYS", 0)
    now = timezone.now()
    demo = asdict(fill_demo(now=now))
    command = [sys.executable, EXAMPLE, "--url", live_server.url]
    done = subprocess.run(
        command, input=json.dumps(demo), text=True, capture_output=True, timeout=60
    )
    assert done.returncode == 0, done.stderr
    battery = Party.objects.get(mrid=demo["traders"][0]["party_id"])
    bought, sold = battery.purchases.get(traded_at__gt=now), battery.sales.get(traded_at__gt=now)
    assert bought.quantity == sold.quantity == 5
    assert bought.price < sold.price
    assert "-5" in done.stdout
