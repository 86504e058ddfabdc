"""Outgoing email: an outbox in the database, which a job empties."""
