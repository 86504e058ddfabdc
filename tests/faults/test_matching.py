"""The server is killed in mid-match, and two servers trade the same instruments."""

import pytest

from tests.faults.traders import Traders, sql
from tests.services import kill_family, until

STALLING = {"DJANGO_SETTINGS_MODULE": "tests.faults.stalling"}
AUCTION_TRADES = "SELECT quantity, price FROM market_transaction WHERE taker = ''"


def test_a_killed_server_loses_nothing_and_applies_nothing_twice(installation):
    site, traders = installation, Traders(installation)

    def start():
        site.start("serve", "--workers", 1, env=STALLING)

    def trade_a_while():
        goal = traders.count() + 12
        until(lambda: traders.count() >= goal, lambda: site.server_errors)

    def caught(moment):
        """The key of a tender in the trade that has stopped."""
        until((site.home / f"{moment}.sprung").exists, lambda: site.server_errors)
        return (site.home / f"{moment}.sprung").read_text()

    def is_stored(key):
        return bool(sql(site, f"SELECT 1 FROM market_tender WHERE id = {key}"))

    start()
    with traders.trading():
        trade_a_while()
        (site.home / "matching").touch()
        uncommitted = caught("matching")
        kill_family(site.server)
        assert not is_stored(uncommitted)

        start()
        trade_a_while()
        (site.home / "answering").touch()
        unanswered = caught("answering")
        (site.home / "clearing").touch()
        sql(site, "UPDATE market_market SET halted = FALSE")
        caught("clearing")
        kill_family(site.server)
        assert is_stored(unanswered)
        assert not sql(site, AUCTION_TRADES)

        start()
        trade_a_while()
        until(lambda: sql(site, AUCTION_TRADES), lambda: site.server_errors)

    for party, request, reply in traders.answered[:12]:
        assert traders.send(site, party, request) == reply
    traders.check_the_books()
    assert sql(site, AUCTION_TRADES) == [(10, 100), (10, 100)]
    cleared = "SELECT clearing_price FROM market_instrument WHERE cleared_at IS NOT NULL"
    assert sql(site, cleared) == [(100,)]


@pytest.mark.postgres_only
def test_two_servers_trade_as_one(new_installation):
    one, other = new_installation(), new_installation(migrated=False)
    other.env["DATABASE_URL"] = one.env["DATABASE_URL"]
    one.env["SECRET_KEY"] = other.env["SECRET_KEY"] = "for the two servers of one test " * 2
    traders = Traders(one, other)
    for site in (one, other):
        site.start("serve", "--workers", 1)
    with traders.trading():
        sql(one, "UPDATE market_market SET halted = FALSE")
        until(lambda: traders.count() >= 100 and sql(one, AUCTION_TRADES))
    traders.check_the_books()
    assert sql(one, AUCTION_TRADES) == [(10, 100), (10, 100)]
