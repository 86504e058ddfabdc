from market.models.calendars import CalendarLink
from market.models.feeds import Listener, Notice, Numbering, Ticker, TickerEntry
from market.models.markets import Instrument, Market, Marketplace, Product, Resource
from market.models.parties import MeasurementPoint, Party
from market.models.quotes import Quote
from market.models.replies import StoredReply
from market.models.schedules import ScheduleVersion
from market.models.settlement import SettlementTerms, Statement
from market.models.trades import Side, Tender, Transaction

__all__ = [
    "CalendarLink",
    "Instrument",
    "Listener",
    "Market",
    "Marketplace",
    "MeasurementPoint",
    "Notice",
    "Numbering",
    "Party",
    "Product",
    "Quote",
    "Resource",
    "ScheduleVersion",
    "SettlementTerms",
    "Side",
    "Statement",
    "StoredReply",
    "Tender",
    "Ticker",
    "TickerEntry",
    "Transaction",
]
