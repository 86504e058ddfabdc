from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection
from django.utils import timezone

from market.cts.payloads import EiCancelTicker, EiResponse
from market.cts.registry import Call, Failure, Operation
from market.cts.replay import RETENTION, perform, prune_replies
from market.models import Marketplace
from tests.market_factories import make_agent, make_market, make_party
from usage.sharing.callers import ThirdPartyCaller

pytestmark = pytest.mark.django_db


def call_of(name):
    caller = ThirdPartyCaller(make_agent(name))
    return Call(now=timezone.now(), bearer=caller, party=make_party(name))


def add_row(request, call):
    return EiResponse(response_code=200, ref_id=str(Marketplace.objects.create(name="Added").pk))


def ask(call, request_id="r-1", run=add_row):
    request = EiCancelTicker(request_id=request_id, ticker_id="k")
    operation = Operation(EiCancelTicker, run, "trade", True)
    return perform(operation, request, call=call, send=lambda reply: reply.tree["refId"])


def in_threads(function, items):
    def run(item):
        try:
            return function(item)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(run, items))


def test_a_request_id_belongs_to_its_party():
    bakery, dairy = call_of("bakery"), call_of("dairy")
    delegate = replace(bakery, bearer=ThirdPartyCaller(make_agent("Delegate")))
    assert ask(bakery) == ask(delegate) != ask(dairy)


def test_a_reply_outlasts_a_change_of_party():
    bakery = call_of("bakery")
    unregistered = replace(bakery, party=None)
    assert ask(unregistered) == ask(bakery) == ask(unregistered)


def test_the_same_body_for_another_market_is_another_request():
    bakery = call_of("bakery")
    ask(replace(bakery, addressed=make_market("one")))
    with pytest.raises(Failure, match="different request"):
        ask(replace(bakery, addressed=make_market("two")))


def test_a_failure_leaves_nothing_behind():
    def fail(request, call):
        add_row(request, call)
        raise Failure(403, "No.")

    with pytest.raises(Failure):
        ask(bakery := call_of("bakery"), run=fail)
    assert not Marketplace.objects.exists()
    assert ask(bakery) == str(Marketplace.objects.get().pk)


def test_replies_are_kept_for_the_stated_time():
    ask(bakery := call_of("bakery"))
    assert prune_replies(now=bakery.now + RETENTION) == 0
    assert prune_replies(now=bakery.now + RETENTION + timedelta(seconds=1)) == 1


@pytest.mark.django_db(transaction=True)
def test_twins_sent_at_once_run_once():
    bakery, start = call_of("bakery"), Barrier(4)

    def twin(_):
        start.wait(20)
        return ask(bakery)

    assert set(in_threads(twin, range(4))) == {str(Marketplace.objects.get().pk)}


@pytest.mark.django_db(transaction=True)
@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time.")
def test_different_requests_overlap_and_survive_a_deadlock():
    bakery, both_hold_one, runs = call_of("bakery"), Barrier(2), []
    first, second = (Marketplace.objects.create(name=name).pk for name in "ab")

    def lock_both(keys):
        def run(request, call):
            runs.append(keys)
            Marketplace.objects.select_for_update().get(pk=keys[0])
            if runs.count(keys) == 1:
                both_hold_one.wait(20)
            Marketplace.objects.select_for_update().get(pk=keys[1])
            return add_row(request, call)

        return ask(bakery, f"r-{keys[0]}", run)

    in_threads(lock_both, [(first, second), (second, first)])
    assert len(runs) > 2
    assert Marketplace.objects.filter(name="Added").count() == 2
