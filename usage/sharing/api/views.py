from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.http import StreamingHttpResponse
from django.utils import timezone
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.views import APIView

from usage.sharing import personal_tokens
from usage.sharing.api import bodies, description
from usage.sharing.api.parameters import PARSERS, parse_query
from usage.sharing.api.queries import Bearer, Page, list_points, read_usage
from usage.sharing.authentication import BearerAuthentication, HasScope, bearer_token, caller_of
from usage.sharing.personal_tokens import PersonalCaller
from usage.sharing.responses import DataView, streamed


class AnyToken(BearerAuthentication):
    """A third party's access token, or a customer's personal one."""

    def authenticate(self, request: Request) -> Any:
        token = bearer_token(request) or ""
        if not token.startswith(personal_tokens.PREFIX):
            return super().authenticate(request)
        caller = personal_tokens.use_token(token, now=timezone.now())
        if caller is None:
            raise AuthenticationFailed(
                "The personal token is unknown or has been revoked. Make one at /sharing/."
            )
        return AnonymousUser(), caller


class MayReadUsage(HasScope):
    def has_permission(self, request: Request, view: APIView) -> bool:
        return isinstance(request.auth, PersonalCaller) or super().has_permission(request, view)


class _View(DataView):
    authentication_classes = [AnyToken]
    permission_classes = [MayReadUsage]


class PointsView(_View):
    @description.points
    def get(self, request: Request) -> StreamingHttpResponse:
        query = parse_query(request.query_params, names=["after"])
        page = list_points(_bearer(request), query, now=timezone.now())
        following = _following(request, page)
        return _answer(request, bodies.points_json(page.points, following=following), following)


class UsageView(_View):
    @description.usage
    def get(self, request: Request) -> StreamingHttpResponse:
        query = parse_query(request.query_params, names=PARSERS)
        page = read_usage(_bearer(request), query, now=timezone.now())
        following = _following(request, page)
        accepted = request.get_preferred_type(["application/json", "text/csv"])
        if query.format == "csv" or (query.format is None and accepted == "text/csv"):
            return _answer(request, bodies.usage_csv(page.points), following, "text/csv")
        return _answer(request, bodies.usage_json(page.points, following=following), following)


def _bearer(request: Request) -> Bearer:
    caller: object = request.auth
    return caller if isinstance(caller, PersonalCaller) else caller_of(request)


def _following(request: Request, page: Page) -> str | None:
    if not page.has_more:
        return None
    query = request.query_params.copy()
    query["after"] = page.points[-1].id
    url = request.build_absolute_uri(settings.METERPORT_URL + request.path)
    return f"{url}?{query.urlencode()}"


def _answer(
    request: Request, body: Iterator[str], following: str | None, kind: str = "application/json"
) -> StreamingHttpResponse:
    response = streamed(request, body, content_type=kind)
    if following:
        response["Link"] = f'<{following}>; rel="next"'
    return response
