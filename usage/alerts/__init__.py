"""Emails that customers ask for: a day far above normal, and water that never stops."""
