"""Telling third parties that something has changed, by signed requests to their own URLs."""
