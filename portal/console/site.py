from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils import timezone

from portal.console.links import unlink_forbidden
from portal.console.sections import in_sections
from usage.audit.site import AuditedSite


class ConsoleSite(AuditedSite):
    site_header = site_title = "Meterport admin"
    index_title = "What needs attention"

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Any:
        @wraps(view)
        def without_dead_links(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            response = view(request, *args, **kwargs)
            if isinstance(response, TemplateResponse):
                response.add_post_render_callback(partial(unlink_forbidden, request))
            return response

        return super().admin_view(without_dead_links, cacheable)

    def index(self, request: HttpRequest, extra_context: Any = None) -> TemplateResponse:
        from portal.console.dashboard import dashboard  # The site is made before the models load.

        context = dashboard(request.user, now=timezone.now())
        return super().index(request, {**context, **(extra_context or {})})

    def get_urls(self) -> list[Any]:
        """Without "View on site": no record has a page of its own outside the admin."""
        return [one for one in super().get_urls() if getattr(one, "name", "") != "view_on_site"]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        apps = super().get_app_list(request, app_label)
        return apps if app_label else in_sections(apps)
