"""Importing a price table, from the list of quotes."""

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path
from django.utils import timezone

from market.prices import import_prices
from market.schedules.versions import energy_markets
from usage.formats.errors import Refusal


class PriceTableForm(forms.Form):
    market = forms.ModelChoiceField(energy_markets())
    file = forms.FileField(help_text="CSV or xlsx, by hour ending, with prices for each MWh.")
    point = forms.CharField(
        label="Settlement point", required=False, help_text="Such as HB_NORTH, if it has several."
    )
    time_zone = forms.CharField(required=False, help_text="If it is not the market's.")
    sheet = forms.CharField(required=False, help_text="If the workbook has several.")
    may_round = forms.BooleanField(
        label="Allow rounding",
        required=False,
        help_text="Otherwise a price that is finer than the market's refuses the file.",
    )


class ImportsPrices(admin.ModelAdmin):
    audits_own_actions = True
    change_list_template = "admin/market/quote/change_list.html"

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.import_view)
        return [path("import/", view, name="market_quote_import"), *super().get_urls()]

    def import_view(self, request: HttpRequest) -> HttpResponse:
        if not request.user.has_perm("market.add_quote"):
            raise PermissionDenied
        form = PriceTableForm(request.POST or None, request.FILES or None)
        if form.is_valid() and self._import(request, form):
            return redirect("admin:market_quote_changelist")
        context = {"title": "Import prices", "opts": self.opts, "form": form, "button": "Import"}
        context |= self.admin_site.each_context(request)
        return render(request, "admin/usage/form.html", context)

    def _import(self, request: HttpRequest, form: PriceTableForm) -> bool:
        given = dict(form.cleaned_data)
        try:
            imported = import_prices(given.pop("file").file, now=timezone.now(), **given)
        except Refusal as refusal:
            form.add_error(None, f"The file was refused: {refusal}.")
            return False
        self.log_change(request, given["market"], str(imported))
        messages.success(request, str(imported))
        for warning in imported.warnings:
            messages.warning(request, f"Warning: {warning}.")
        return True
