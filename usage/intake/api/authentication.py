from typing import Any

from django.contrib.auth.models import AnonymousUser
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from usage.intake.meter_systems import system_with_key
from usage.intake.models import MeterSystem


class MeterSystemKey(BaseAuthentication):
    """Lets in a meter system, and refuses everybody else."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, MeterSystem]:
        scheme, _, key = request.headers.get("Authorization", "").partition(" ")
        system = system_with_key(key.strip()) if scheme.lower() == "bearer" else None
        if system is None:
            raise AuthenticationFailed("Send a live meter system's key: Authorization: Bearer KEY.")
        return AnonymousUser(), system

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="imports"'


class _Description(OpenApiAuthenticationExtension):
    target_class = MeterSystemKey
    name = "meterSystemKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A key made in the admin."}
