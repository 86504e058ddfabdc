from market.models.markets import Instrument, Market, Marketplace, Product, Resource
from market.models.parties import MeasurementPoint, Party
from market.models.quotes import Quote
from market.models.trades import Side, Tender, Transaction

__all__ = [
    "Instrument",
    "Market",
    "Marketplace",
    "MeasurementPoint",
    "Party",
    "Product",
    "Quote",
    "Resource",
    "Side",
    "Tender",
    "Transaction",
]
