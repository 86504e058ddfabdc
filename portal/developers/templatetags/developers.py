from typing import Any

from django import template

from portal.developers.models import SandboxLogin
from portal.developers.sessions import developer_of

register = template.Library()


@register.simple_tag(takes_context=True)
def sandbox_logins(context: Any) -> list[SandboxLogin]:
    """Those of the developer who is logged in, if one is."""
    developer = developer_of(context["request"])
    return list(developer.sandbox_logins.select_related("customer", "user")) if developer else []
