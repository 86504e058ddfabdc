from django import template
from django.utils.safestring import SafeString, mark_safe

from usage.branding.current import last_seen_brand
from usage.branding.models import Brand

register = template.Library()


@register.simple_tag(takes_context=True)
def page_brand(context: template.Context) -> Brand:
    """The 500 page is rendered with no request, so no context processor has run."""
    return context.get("brand") or last_seen_brand()


@register.simple_tag(takes_context=True)
def current_under(context: template.Context, *prefixes: str) -> SafeString:
    """Marks a link as current if the page's path starts with any of these."""
    path = getattr(context.get("request"), "path", "")
    return mark_safe(' aria-current="page"' if path.startswith(prefixes) else "")
