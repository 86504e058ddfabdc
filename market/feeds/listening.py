"""Who has asked to be sent a party's transactions, and may still have them."""

from collections.abc import Sequence
from datetime import datetime

from market import rows
from market.models import Listener, Market, Party, Transaction
from market.parties.acting import acting_party
from usage.sharing.callers import ThirdPartyCaller


def listen(party: Party, *, market: Market, caller: ThirdPartyCaller) -> None:
    party.listeners.update_or_create(
        market=market,
        third_party=caller.third_party,
        defaults={"authorisation_id": caller.authorisation_id},
    )


def stop_listening(party: Party, *, market: Market, caller: ThirdPartyCaller) -> None:
    party.listeners.filter(market=market, third_party=caller.third_party).delete()


def listeners_for(trades: Sequence[Transaction], *, now: datetime) -> list[Listener]:
    """For trades in one market."""
    parties = {party for trade in trades for party in (trade.buyer_id, trade.seller_id)}
    where = f"WHERE market_id = %s AND party_id IN ({rows.marks(parties)})"
    found = rows.select(Listener, where, [trades[0].instrument.market_id, *parties])
    return [listener for listener in found if _still_acts(listener, now)]


def _still_acts(listener: Listener, now: datetime) -> bool:
    client = listener.third_party
    caller = ThirdPartyCaller(client, client.rights, listener.authorisation_id)
    return not client.suspended and acting_party(caller, now=now) == listener.party
