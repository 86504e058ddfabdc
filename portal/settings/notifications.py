"""Notifications to third parties."""

import re
from ipaddress import ip_network

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting


def _allowed(entry: str) -> str:
    if re.fullmatch(r"(?:[a-z0-9_-]+\.)*[a-z][a-z0-9_-]*", entry):
        return entry
    try:
        return str(ip_network(entry))
    except ValueError:
        raise ImproperlyConfigured(
            f"METERPORT_NOTIFY_ALLOW: {entry!r} is not a host name, an address "
            "or a network such as 10.1.0.0/16"
        ) from None


METERPORT_NOTIFY_ALLOW = [
    _allowed(entry) for entry in setting("METERPORT_NOTIFY_ALLOW").lower().replace(",", " ").split()
]
