"""How much a client may ask."""

from portal.settings.jobs import _whole_number

METERPORT_RATE_LIMIT = _whole_number("METERPORT_RATE_LIMIT", 60_000)  # Requests a minute.
