"""Whether gaps are filled without being asked."""

from portal.settings.environment import switch

METERPORT_AUTO_ESTIMATE = switch("METERPORT_AUTO_ESTIMATE")
