"""Settings under which a trade stops for ever at a chosen moment, so that a kill is sure to hit.

A file in the home folder sets each trap. The first trade to get there renames it.
"""

import threading

from django.db import transaction

from market.trading.signals import traded
from portal.settings import *  # noqa: F403
from portal.settings import METERPORT_HOME


def _stall_if_set(name, trade):
    trap = METERPORT_HOME / name
    try:
        trap = trap.rename(trap.with_suffix(".taken"))
    except FileNotFoundError:
        return
    trap.write_text(str(max(trade.buy_tender_id, trade.sell_tender_id)))
    trap.rename(trap.with_suffix(".sprung"))
    threading.Event().wait()


def _on_trade(*, transactions, **_):
    """The tenders and the trades have been written, and not committed."""
    trade = transactions[0]
    _stall_if_set("matching" if trade.taker else "clearing", trade)
    if trade.taker:
        transaction.on_commit(lambda: _stall_if_set("answering", trade))


traded.connect(_on_trade)
