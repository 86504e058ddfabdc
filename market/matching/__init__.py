"""The order book and the auction, in integers and without Django."""
