from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from usage.branding.current import current_brand


def brand(request: HttpRequest) -> dict[str, Any]:
    """A context processor. It asks the database once a request, and only if a template reads it."""
    return {"brand": vars(request).setdefault("_brand", SimpleLazyObject(current_brand))}
