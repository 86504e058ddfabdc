from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

Respond = Callable[[HttpRequest], HttpResponse]


def note_actor(respond: Respond) -> Respond:
    return respond
