from datetime import timedelta

import pytest
import time_machine

from market.models import Instrument, Market, Transaction
from market.trading.clearing import clear_auctions
from market.trading.queries import open_tenders
from market.trading.tendering import cancel_tenders, withdraw_all
from tests.market_factories import make_market
from tests.market_orders import START, place, trades
from usage.jobs.running import run_due
from usage.series.periods import HOUR, to_datetime

GATE = to_datetime(START - HOUR)
LATE = GATE + timedelta(days=2)


@pytest.fixture
def auction(bakery, solar):
    market = make_market(engine="auction", gate_lead=HOUR)
    place(market, solar, "sell", 10, 100, mrid="ask")
    place(market, solar, "sell", 5, 120)
    place(market, bakery, "buy", 10, 200)
    place(market, solar, "sell", 10, 1, expires_at=START - HOUR - 1)
    return market


@pytest.mark.parametrize("now", [GATE, LATE])
def test_it_clears_once_as_of_the_gate(auction, bakery, now):
    assert clear_auctions(now=GATE - timedelta(seconds=1)) == 0
    assert open_tenders(now=now).count() == 3
    assert [clear_auctions(now=now), clear_auctions(now=now)] == [1, 0]
    assert trades() == [("bakery", "solar", 10, 110)]
    assert Transaction.objects.get().traded_at == GATE
    assert Instrument.objects.get().clearing_price == 110
    assert not open_tenders(now=now)
    assert place(auction, bakery).code == 409  # Though its clock was read before the gate.


def test_the_job_clears_it(auction):
    with time_machine.travel(GATE, tick=False):
        run_due(now=GATE)
    assert len(trades()) == 1


def test_tenders_bind_from_the_gate(auction, bakery, solar):
    assert place(auction, bakery, now=GATE).code == 409
    assert cancel_tenders(auction, solar, ["ask"], now=GATE)[0].code == 409
    assert withdraw_all(solar, now=GATE) == 0


def test_a_party_cannot_cross_itself(auction, solar):
    assert place(auction, solar, "buy", 1, 1).terms[0][0] == "SELF_TRADE"
    assert place(auction, solar, "buy", 1, 0).pk


@pytest.mark.parametrize("withdrawn", [False, True])
def test_a_halt_defers_clearing_and_lets_staff_withdraw(auction, solar, withdrawn):
    Market.objects.update(halted=True)
    assert clear_auctions(now=LATE) == 0
    if withdrawn:
        assert withdraw_all(solar, now=LATE) == 2
    Market.objects.update(halted=False)
    assert clear_auctions(now=LATE) == 1
    assert len(trades()) == (0 if withdrawn else 1)
