"""How large a chunk of a third party's batch may be."""

from portal.settings.environment import setting

FEED_CHUNK_READINGS = 100_000  # Two years of one 15-minute series fit in one.
FEED_CHUNK_POINTS = 500

# The ID of the utility's own Green Button certificate, if it has one. Feeds then link to it.
GREEN_BUTTON_CERTIFICATE = setting("METERPORT_GREEN_BUTTON_CERTIFICATE")
