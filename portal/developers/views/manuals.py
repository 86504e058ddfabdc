"""The guide and the API reference, which need no login and no script."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from markdown_it import MarkdownIt

from usage.sharing.oauth.server import issuer

GUIDE = Path(__file__).parent.parent / "guide.md"
EXAMPLE_SITE = "https://meters.example.com"


@require_safe
def guide(request: HttpRequest) -> HttpResponse:
    text = GUIDE.read_text("utf-8").replace(EXAMPLE_SITE, issuer(request))
    html = MarkdownIt("js-default").render(text).replace("<pre>", '<pre tabindex="0">')
    return render(request, "developers/guide.html", {"html": html})


@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "developers/reference.html", {"operations": _operations()})


@cache
def _operations() -> list[dict[str, Any]]:
    schema = SchemaGenerator().get_schema(public=True)
    found = [
        {
            **operation,
            "method": method.upper(),
            "path": path,
            "sent": _body(operation.get("requestBody", {}), schema),
            "answers": [
                (status, answer["description"], _body(answer, schema) if status < "3" else [])
                for status, answer in sorted(operation["responses"].items())
            ],
        }
        for path, methods in schema["paths"].items()
        for method, operation in methods.items()
    ]
    return sorted(found, key=lambda operation: operation["tags"], reverse=True)


def _body(described: dict[str, Any], schema: dict[str, Any]) -> list[tuple[str, str]]:
    kinds = described.get("content", {}).values()
    return [field for kind in kinds for field in _fields(kind.get("schema", {}), schema, "")]


def _fields(shape: Any, schema: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    """Each member's path, such as points[].id, and its meaning."""
    if "$ref" in shape:
        shape = schema["components"]["schemas"][shape["$ref"].rpartition("/")[2]]
    for name, member in shape.get("properties", {}).items():
        path = prefix + name + "[]" * ("items" in member)
        yield path, member.get("description") or member.get("type", "")
        yield from _fields(member.get("items", member), schema, f"{path}.")
