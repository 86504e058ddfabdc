from market.admin import markets, parties, trades

__all__ = ["markets", "parties", "trades"]
