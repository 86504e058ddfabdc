import logging
from typing import Any, cast
from uuid import UUID

from django.db import OperationalError
from django.urls import reverse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ParseError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from usage.formats.errors import Refusal
from usage.formats.records import MAX_TEXT
from usage.importing.options import OPTIONS
from usage.intake.api.authentication import MeterSystemKey
from usage.intake.api.bodies import file_and_parameters
from usage.intake.meter_systems import KeyReusedError, submit
from usage.intake.models import STATUSES, MeterSystem, Submission
from usage.intake.progress import progress_of

logger = logging.getLogger(__name__)

_QUERY = [
    OpenApiParameter("name", description="the file's name, for the record"),
    OpenApiParameter("profile", description="a saved profile, which other options override"),
    *(OpenApiParameter(o.name, description=o.help, enum=o.choices or None) for o in OPTIONS),
]
_KEY = OpenApiParameter(
    "Idempotency-Key", location="header", description="the same key gives the same import"
)
_BINARY = {"type": "string", "format": "binary"}


class ImportSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    name = serializers.CharField()
    status = serializers.ChoiceField(STATUSES)
    received_at = serializers.DateTimeField()
    size = serializers.IntegerField()
    sha256 = serializers.CharField()
    options = serializers.DictField(child=serializers.CharField())
    progress = serializers.SerializerMethodField()
    report = serializers.DictField(allow_null=True, help_text="As from import_usage --json.")

    def get_progress(self, submission: Submission) -> dict[str, Any] | None:
        return progress_of(submission)


class ProblemSerializer(serializers.Serializer):
    detail = serializers.CharField()


def _problems(texts: dict[int, str]) -> dict[int, OpenApiResponse]:
    texts = {401: "The key is missing, unknown or revoked.", **texts}
    return {code: OpenApiResponse(ProblemSerializer, text) for code, text in texts.items()}


class _MeterSystemView(APIView):
    authentication_classes = [MeterSystemKey]
    permission_classes = []

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, OperationalError | OSError):
            logger.warning("A file could not be taken: %s", exc)
            detail = "The file cannot be taken just now; send it again."
            return Response({"detail": detail}, 503, headers={"Retry-After": "30"})
        return super().handle_exception(exc)


class ImportsView(_MeterSystemView):
    @extend_schema(
        summary="Send a meter file",
        tags=["imports"],
        parameters=[*_QUERY, _KEY],
        request={
            "application/octet-stream": OpenApiTypes.BINARY,
            "multipart/form-data": {
                "type": "object",
                "properties": {"file": _BINARY},
                "required": ["file"],
            },
        },
        responses={
            202: OpenApiResponse(ImportSerializer, "The file is kept. Poll the Location."),
            **_problems(
                {
                    400: "The body or an option is wrong.",
                    409: "The Idempotency-Key was used for another file or other options.",
                    411: "There is no Content-Length.",
                    413: "The body is too large.",
                    503: "The database or the file store is busy or down.",
                }
            ),
        },
    )
    def post(self, request: Request) -> Response:
        key = request.headers.get("Idempotency-Key", "")
        if len(key) > MAX_TEXT or not key.isprintable():
            raise ParseError(f"Idempotency-Key must be at most {MAX_TEXT} printable characters.")
        with file_and_parameters(request._request) as (stream, parameters):
            if unknown := sorted({*parameters} - {parameter.name for parameter in _QUERY}):
                raise ParseError(f"{unknown[0][:40]!r} is not a parameter; see /api/schema/.")
            name, profile = parameters.pop("name", ""), parameters.pop("profile", "")
            try:
                submission, repeat = submit(
                    stream,
                    system=cast(MeterSystem, request.auth),
                    name=name or "upload",
                    given={name: text for name, text in parameters.items() if text},
                    profile=profile,
                    idempotency_key=key,
                    now=timezone.now(),
                )
            except Refusal as refusal:
                raise ParseError(refusal.cause) from None
            except KeyReusedError:
                detail = "This Idempotency-Key was used for another file or other options."
                return Response({"detail": detail}, 409)
        headers = {
            "Location": reverse("api-import", args=[submission.pk]),
            "Idempotent-Replayed": "true" if repeat else "false",
        }
        return Response(ImportSerializer(submission).data, 202, headers=headers)


class ImportView(_MeterSystemView):
    @extend_schema(
        summary="See how an import went",
        tags=["imports"],
        responses={200: ImportSerializer, **_problems({404: "It is not one of yours."})},
    )
    def get(self, request: Request, id: UUID) -> Response:
        own = Submission.objects.filter(meter_system=cast(MeterSystem, request.auth))
        submission = own.select_related("job").filter(pk=id).first()
        if submission is None:
            raise NotFound("You have sent no import with this ID.")
        return Response(ImportSerializer(submission).data, headers={"Cache-Control": "no-store"})
