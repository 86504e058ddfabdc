"""Hosts, cookies and headers. They follow from METERPORT_URL."""

from csp.constants import NONE, SELF
from django.http.request import split_domain_port

from portal.settings.environment import METERPORT_PRODUCTION, METERPORT_URL

DEBUG = False

ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = []
if METERPORT_URL:
    ALLOWED_HOSTS.append(split_domain_port(METERPORT_URL.partition("://")[2])[0])
    CSRF_TRUSTED_ORIGINS.append(METERPORT_URL)

# `serve` speaks plain HTTP, so an https address means that a proxy stands in front of it.
if METERPORT_URL.startswith("https://"):
    SESSION_COOKIE_SECURE = True
    CSRF_COOKIE_SECURE = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    ALLAUTH_TRUSTED_PROXY_COUNT = 1

SECURE_SSL_REDIRECT = METERPORT_PRODUCTION
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]  # Probes do not come through the proxy.

SILENCED_SYSTEM_CHECKS = [
    "oauth2_provider.W008",  # Of http redirect URIs, which ThirdParty allows only on loopback.
    # HSTS for subdomains, and its preloading, bind the utility's other sites and take months to
    # undo. They are for the domain's owner to choose, at the proxy.
    "security.W005",
    "security.W021",
]

# There is no form-action: browsers apply it to redirects, and consent ends in one to a third party.
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],  # Pico draws its form controls with embedded images.
        "base-uri": [NONE],
        "object-src": [NONE],
        "frame-src": [NONE],
        "media-src": [NONE],
        "worker-src": [NONE],
        "frame-ancestors": [NONE],
    }
}
