from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from usage.branding.current import current_brand
from usage.branding.logos import MAX_MB, NO_LOGO, BadLogo, Logo, prepare_logo
from usage.branding.models import ONLY, Brand
from usage.branding.operations import save_brand


class BrandForm(forms.ModelForm):
    new_logo = forms.FileField(
        required=False,
        help_text=f"PNG, JPEG, WebP or GIF, up to {MAX_MB} MB. It is also the browser tab's icon.",
        widget=forms.FileInput(attrs={"accept": "image/png,image/jpeg,image/webp,image/gif"}),
    )
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    class Meta:
        model = Brand
        fields = ("name", "colour", "logo_has_name", "support_email", "support_phone")
        widgets: ClassVar = {"colour": forms.TextInput(attrs={"type": "color"})}

    def clean_new_logo(self) -> Logo | None:
        upload = self.cleaned_data["new_logo"]
        try:
            return prepare_logo(upload.read(MAX_MB * 2**20 + 1)) if upload else None
        except BadLogo as error:
            raise forms.ValidationError(str(error)) from None


@admin.register(Brand)
class BrandAdmin(admin.ModelAdmin):
    """There is one brand, so its list leads straight to its form."""

    form = BrandForm
    readonly_fields = ("present_logo",)

    def get_fields(self, request: HttpRequest, obj: Brand | None = None) -> list[Any]:
        uploads = ["new_logo", "remove_logo"] if self.has_change_permission(request) else []
        contact = ["support_email", "support_phone"]
        return ["name", "colour", "present_logo", *uploads, "logo_has_name", *contact]

    @admin.display(description="Logo")
    def present_logo(self, brand: Brand) -> str:
        saved = current_brand()  # `brand` may hold a colour that the form has refused.
        return format_html('<img src="{}" alt="The present logo" height="48">', saved.logo_url)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Brand | None = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return redirect("admin:branding_brand_change", ONLY)

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        """The defaults stand in for the row until it is first saved."""
        return (Brand.objects.first() or Brand()) if object_id == str(ONLY) else None

    def save_model(self, request: HttpRequest, obj: Brand, form: BrandForm, change: bool) -> None:
        removed = NO_LOGO if form.cleaned_data["remove_logo"] else None
        save_brand(brand=obj, logo=form.cleaned_data["new_logo"] or removed)
