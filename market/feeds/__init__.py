"""Transactions as resumable feeds: each party's own, and each market's ticker."""
