"""How long things are kept."""

import re

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting

_FEWEST_DAYS, _MOST_DAYS = 365, 36_500


def _days_kept(name: str, default: str) -> int | None:
    text = setting(name, default)
    if text.lower() == "off":
        return None
    if not re.fullmatch("[0-9]{1,5}", text) or not _FEWEST_DAYS <= int(text) <= _MOST_DAYS:
        raise ImproperlyConfigured(
            f"{name}: {text!r} is neither off nor a number of days "
            f"from {_FEWEST_DAYS} to {_MOST_DAYS}"
        )
    return int(text)


METERPORT_RETENTION_DAYS = _days_kept("METERPORT_RETENTION_DAYS", "off")
METERPORT_ACCESS_LOG_DAYS = _days_kept("METERPORT_ACCESS_LOG_DAYS", "1095")
