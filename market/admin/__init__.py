from market.admin import markets, parties, settlement, trades

__all__ = ["markets", "parties", "settlement", "trades"]
