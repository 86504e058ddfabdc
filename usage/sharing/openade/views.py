from django.conf import settings
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe
from rest_framework.request import Request

from usage.formats.openade.writer import SCHEMA
from usage.sharing import page_tokens
from usage.sharing.authentication import caller_of
from usage.sharing.openade.feed import pull
from usage.sharing.openade.parameters import parse_query
from usage.sharing.responses import DataView, streamed


class UsageView(DataView):
    def get(self, request: Request) -> StreamingHttpResponse:
        caller = caller_of(request)
        period, position = parse_query(request.query_params, caller.third_party)
        document, following = pull(caller, period=period, position=position, now=timezone.now())
        response = streamed(request, document, content_type="application/xml")
        if following:
            page = page_tokens.seal(caller.third_party, period, following)
            url = request.build_absolute_uri(settings.METERPORT_URL + request.path)
            response["Link"] = f'<{url}?page={page}>; rel="next"'
        return response


@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(SCHEMA.read_bytes(), content_type="application/xml; charset=utf-8")
