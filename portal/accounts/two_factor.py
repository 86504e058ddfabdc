from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

Respond = Callable[[HttpRequest], HttpResponse]


def require_of_staff(respond: Respond) -> Respond:
    return respond
