from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse, StreamingHttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe
from rest_framework.request import Request

from usage.formats.openade.writer import SCHEMA
from usage.series.periods import Period
from usage.sharing import page_tokens
from usage.sharing.authentication import caller_of
from usage.sharing.batches import Position
from usage.sharing.cursors import Cursor
from usage.sharing.openade.feed import pull
from usage.sharing.openade.parameters import parse_query
from usage.sharing.openade.withdrawals import list_withdrawals
from usage.sharing.parameters import BadParameter
from usage.sharing.responses import DataView, streamed


class UsageView(DataView):
    def get(self, request: Request) -> StreamingHttpResponse:
        caller = caller_of(request)
        period, position = parse_query(request.query_params, caller.third_party)
        document, following = pull(caller, period=period, position=position, now=timezone.now())
        response = streamed(request, document, content_type="application/xml")
        if isinstance(following, Cursor):
            response["Meterport-Cursor"] = page_tokens.seal_cursor(caller.third_party, following)
        else:
            response["Link"] = _link(request, period, following)
        return response


class WithdrawalsView(DataView):
    def get(self, request: Request) -> JsonResponse:
        caller = caller_of(request)
        period, position = parse_query(request.query_params, caller.third_party)
        if position.since is None:
            raise BadParameter("since", "give the cursor from which you last pulled")
        found, following = list_withdrawals(
            caller, since=position.since, position=position, now=timezone.now()
        )
        links = {"Link": _link(request, period, following)} if following else {}
        return JsonResponse(found, headers=links)


def _link(request: Request, period: Period, following: Position) -> str:
    page = page_tokens.seal(caller_of(request).third_party, period, following)
    url = request.build_absolute_uri(settings.METERPORT_URL + request.path)
    return f'<{url}?page={page}>; rel="next"'


@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(SCHEMA.read_bytes(), content_type="application/xml; charset=utf-8")
