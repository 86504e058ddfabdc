from allauth.account.utils import get_next_redirect_url
from django import template
from django.template import Context

from portal.accounts.provider import provider_name
from usage.mail.sending import is_configured

register = template.Library()
register.simple_tag(provider_name)
register.simple_tag(is_configured, name="has_mail_server")


@register.simple_tag(takes_context=True)
def safe_next(context: Context) -> str:
    return get_next_redirect_url(context["request"]) or ""


@register.filter
def in_fours(text: str) -> str:
    return " ".join(text[start : start + 4] for start in range(0, len(text), 4))
