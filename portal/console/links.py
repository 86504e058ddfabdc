"""Django links a read-only field to its row even for staff who may not open that row."""

import re
from functools import cache

from django.http import HttpRequest
from django.template.response import SimpleTemplateResponse
from django.urls import Resolver404, resolve

_ROW_LINK = re.compile(r'<a href="(/[^"?]*/)[^"/?]+/change/">([^<]*)</a>')


def unlink_forbidden(request: HttpRequest, response: SimpleTemplateResponse) -> None:
    """Leave the words of such a link, without the link."""

    @cache
    def may_open(list_path: str) -> bool:
        prefix = request.path.removesuffix(request.path_info)
        try:
            view = resolve(list_path.removeprefix(prefix)).func
        except Resolver404:
            return True
        model_admin = getattr(view, "model_admin", None)
        return model_admin is None or model_admin.has_view_or_change_permission(request)

    response.content = _ROW_LINK.sub(
        lambda link: link[0] if may_open(link[1]) else link[2], response.text
    )
    vars(response).pop("text", None)
