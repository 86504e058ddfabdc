"""All that a party can do with tenders, in one place for callers."""

from market.trading.offers import accept_offer, decline_offer
from market.trading.orders import Order, Rejection
from market.trading.placing import place_tenders
from market.trading.withdrawing import cancel_tenders, withdraw_all

__all__ = [
    "Order",
    "Rejection",
    "accept_offer",
    "cancel_tenders",
    "decline_offer",
    "place_tenders",
    "withdraw_all",
]
