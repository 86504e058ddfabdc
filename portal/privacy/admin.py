from typing import Any

from django.contrib import admin, messages
from django.db.models import F, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.html import format_html

from portal.privacy import requests
from portal.privacy.erasure.preview import preview
from portal.privacy.forms import AnswerForm, ConfirmErasureForm, RecordForm
from portal.privacy.models import PrivacyRequest
from usage.admin.common import require
from usage.models import Customer

_CHANGE, _ERASE = "privacy.change_privacyrequest", "privacy.erase_customer"
_PAGE = "admin:privacy_privacyrequest_change"


@admin.register(PrivacyRequest)
class PrivacyRequestAdmin(admin.ModelAdmin):
    list_display = ["__str__", "customer", "state", "asked_at", "due"]
    list_filter = ["state", "kind"]
    list_select_related = ["customer"]
    search_fields = ["customer__mrid", "customer__name"]
    actions = None

    def get_queryset(self, request: HttpRequest) -> QuerySet[PrivacyRequest]:
        return PrivacyRequest.objects.real()

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        return [F("closed_at").desc(nulls_first=True), "due_date"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(_CHANGE)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(ordering="due_date")
    def due(self, asked: PrivacyRequest) -> Any:
        if asked.closed_at is None and asked.due_date < timezone.now().date():
            return format_html('{} <span class="badge bad">Overdue</span>', asked.due_date)
        return asked.due_date.isoformat()

    def get_urls(self) -> list[URLPattern]:
        erase = self.admin_site.admin_view(self.erase_view)
        own = path("<int:object_id>/erase/", erase, name="privacy_privacyrequest_erase")
        return [own, *super().get_urls()]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, _CHANGE)
        wanted = request.GET.get("customer", "")
        pk = wanted if wanted.isdecimal() and len(wanted) < 19 else 0
        chosen = Customer.objects.real().filter(pk=pk).first()
        form = RecordForm(_posted(request), initial={"account": chosen and chosen.mrid})
        if form.is_valid():
            given = form.cleaned_data
            try:
                asked = requests.ask(
                    customer=given["account"],
                    user=None,
                    kind=given["kind"],
                    message=given["message"],
                    now=timezone.now(),
                )
                return redirect(_PAGE, asked.pk)
            except requests.Refused as error:
                form.add_error(None, str(error))
        return self._page(request, "record", title="Record a privacy request", form=form)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if not self.has_view_permission(request) or request.method == "POST":
            require(request, _CHANGE)
        asked = self._find(request, object_id)
        form = AnswerForm(_posted(request), kind=asked.kind)
        if form.is_valid():
            try:
                requests.answer(asked, now=timezone.now(), **form.cleaned_data)
                self.message_user(request, "The request is answered.", messages.SUCCESS)
            except requests.Refused as error:
                self.message_user(request, str(error), messages.ERROR)
            return redirect(_PAGE, asked.pk)
        due = self.due(asked)
        return self._page(request, "request", title=str(asked), asked=asked, form=form, due=due)

    def erase_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        require(request, _ERASE, _CHANGE)
        asked, now = self._find(request, object_id), timezone.now()
        if (asked.kind, asked.state) != (asked.Kind.ERASURE, asked.State.OPEN):
            return redirect(_PAGE, asked.pk)
        form = ConfirmErasureForm(_posted(request), customer=asked.customer)
        try:
            if "stop_trading" in request.POST:
                requests.stop_trading(asked, now=now)
                self.message_user(request, "The customer has left the market.", messages.SUCCESS)
                return redirect(request.path)
            if form.is_valid():
                requests.confirm_erasure(asked, now=now)
                return redirect(_PAGE, asked.pk)
        except requests.Refused as error:
            self.message_user(request, str(error), messages.ERROR)
            return redirect(request.path)
        title, found = f"Erase {asked.customer}", preview(asked.customer, now=now)
        return self._page(request, "erase", title=title, asked=asked, form=form, preview=found)

    def _find(self, request: HttpRequest, object_id: str | int) -> PrivacyRequest:
        asked = self.get_object(request, str(object_id))
        if asked is None:
            raise Http404
        return asked

    def _page(self, request: HttpRequest, name: str, **context: Any) -> HttpResponse:
        context |= {**self.admin_site.each_context(request), "opts": self.opts}
        return TemplateResponse(request, f"admin/privacy/{name}.html", context)


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None
