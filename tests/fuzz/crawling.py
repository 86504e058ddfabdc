"""Finds the requests that a caller can make: each link and form, and what its view reads."""

import re
from collections import deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from unittest import mock
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

from django.contrib.admindocs.views import extract_views_from_urlpatterns, simplify_regex
from django.http import QueryDict
from django.urls import Resolver404, get_resolver, resolve
from django.utils.datastructures import MultiValueDict
from lxml import html

from tests.factories import PASSWORD
from tests.fuzz import values
from tests.fuzz.harness import rolled_back

_FILLERS = {"email": "new@example.com", "password": PASSWORD, "number": "1", "date": "2027-03-02"}
_FILLERS |= {
    "url": "https://advice.example/",
    "time": "12:00",
    "datetime-local": "2027-03-02T12:00",
}


@dataclass(frozen=True)
class Request:
    who: str
    path: str
    query: dict = field(default_factory=dict)  # None stands for a parameter that is left out.
    form: dict | None = None
    headers: dict = field(default_factory=dict)

    def send(self, world):
        """The response, with its whole body read."""
        method, body = ("GET", "") if self.form is None else ("POST", _encode(self.form))
        headers = {"CONTENT_TYPE": "application/x-www-form-urlencoded", **self.headers}
        response = world.client(self.who).generic(
            method, self.path, body, QUERY_STRING=_encode(self.query), **headers
        )
        response.body = response.getvalue()
        return response


def _encode(parameters):
    given = {name: text for name, text in parameters.items() if text is not None}
    return urlencode({name: values.encoded(text) for name, text in given.items()})


def every_route():
    """An address for each, with 1 wherever it has a variable."""
    for _, pattern, *_ in extract_views_from_urlpatterns(get_resolver().url_patterns):
        path = re.sub(
            "<uuid:[^>]+>", "00000000-0000-0000-0000-000000000001", simplify_regex(pattern)
        )
        yield re.sub("<[^>]+>", "1", path)


def crawl(world, starts):
    """One request of each shape that can be reached from `starts`."""
    waiting, found = deque(starts), {}
    while waiting:
        request = waiting.popleft()
        if (shape := _shape(request)) is None or shape in found:
            continue
        found[shape] = request
        # A page that fails here is reported when it is fuzzed.
        with suppress(Exception), rolled_back(), _noting_names() as names:
            response = request.send(world)
            for name, is_of_form in sorted(names - {("csrfmiddlewaretoken", True)}):
                part = request.form if is_of_form else request.query
                if part is not None:
                    part.setdefault(name, None)
            # What a form made is rolled back, so its links would lead nowhere.
            if request.form is None or response.status_code == 200:
                waiting.extendleft(reversed(list(_leads(request, response))))
    return list(found.values())


def _shape(request):
    try:
        route = resolve(request.path).route
    except Resolver404:
        return None
    form = request.form and (request.form.get("action"), *sorted(request.form))
    return request.who, route, form, request.form is None


@contextmanager
def _noting_names():
    """The parameters that are looked for, and whether in the body."""
    names = set()

    def noting(method):
        def noted(self, name, *args, **kwargs):
            names.add((name, getattr(self, "is_body", False)))
            return method(self, name, *args, **kwargs)

        return noted

    def init(self, text=None, *args, **kwargs):
        plain_init(self, text, *args, **kwargs)
        self.is_body = isinstance(text, bytes) and b"csrfmiddlewaretoken" in text

    plain_init = QueryDict.__init__
    readers = {
        name: noting(getattr(MultiValueDict, name))
        for name in ("__getitem__", "__contains__", "getlist")
    }
    with mock.patch.multiple(QueryDict, __init__=init, **readers):
        yield names


def _leads(request, response):
    if "Location" in response:
        yield from _at(request, response["Location"])
    if not response.get("Content-Type", "").startswith("text/html") or not response.body:
        for link in re.findall(r'href="([^"]+)"', response.body.decode(errors="replace")):
            yield from _at(request, link)
        return
    page = html.fromstring(response.body)
    for form in page.forms:
        for button in form.xpath(".//*[@type='submit' or self::button][@name]")[:4] or [form]:
            fields = _filled(form)
            if button is not form:
                fields[button.get("name")] = button.get("value", "")
            address = button.get("formaction") or form.get("action") or ""
            for action in form.xpath(".//select[@name='action']/option/@value")[1:] or [None]:
                chosen = fields | ({"action": action} if action else {})
                yield from _at(request, address, chosen, is_posted=form.method == "POST")
    # The links with most parameters first, for only the first of a shape is kept.
    for link in sorted(page.xpath("//a/@href"), key=lambda link: -link.count("=")):
        yield from _at(request, link)


def _at(request, address, fields=None, *, is_posted=False):
    url = urlsplit(urljoin(f"{request.path}?{_encode(request.query)}", address))
    if url.netloc in ("", "testserver"):
        query = dict(parse_qsl(url.query))
        if is_posted:
            yield Request(request.who, url.path, query, fields)
        else:
            yield Request(request.who, url.path, query | (fields or {}))


def _filled(form):
    fields = {}
    for control in form.inputs:
        kind, name = control.get("type", ""), control.name
        if not name or kind in ("submit", "file") or "__prefix__" in name:
            continue
        if kind in ("checkbox", "radio"):
            is_wanted = control.checked or not name.endswith("DELETE")
            fields.setdefault(name, control.get("value", "on") if is_wanted else None)
        elif control.tag == "select":
            options = control.xpath(".//option[@selected]/@value") or control.value_options[-1:]
            fields[name] = options[0] if options else None
        else:
            filler = _FILLERS.get(kind, "1") if control.get("required") is not None else ""
            fields[name] = (control.value or "").strip() or filler
    return fields
