"""Whether gaps are filled without being asked."""

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting


def _auto_estimate() -> bool:
    text = setting("METERPORT_AUTO_ESTIMATE", "off").lower()
    if text not in ("on", "true", "1", "off", "false", "0"):
        raise ImproperlyConfigured(f"METERPORT_AUTO_ESTIMATE: {text!r} is neither on nor off")
    return text in ("on", "true", "1")


METERPORT_AUTO_ESTIMATE = _auto_estimate()
