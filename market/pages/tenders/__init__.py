"""Placing, listing and cancelling tenders, and answering offers."""
