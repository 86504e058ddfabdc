"""The limits on a meter file that an operator can change."""

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting
from usage.formats.limits import Limits


def _limit(name: str, default: int) -> int:
    text = setting(name, str(default))
    if not text.isdecimal() or not int(text):
        raise ImproperlyConfigured(f"{name}: {text!r} is not a whole number above 0")
    return int(text)


_USUAL = Limits()
METERPORT_MAX_FILE_MB = _limit("METERPORT_MAX_FILE_MB", _USUAL.file_mb)
METERPORT_MAX_UNPACKED_MB = _limit("METERPORT_MAX_UNPACKED_MB", _USUAL.unpacked_mb)
METERPORT_MAX_MEMBERS = _limit("METERPORT_MAX_MEMBERS", _USUAL.members)
METERPORT_MAX_NESTING = _limit("METERPORT_MAX_NESTING", _USUAL.nesting)
