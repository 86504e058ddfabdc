"""Uploading, typing and looking back at a party's schedule."""
