from django.contrib import admin

from portal.privacy.models import PrivacyRequest


@admin.register(PrivacyRequest)
class PrivacyRequestAdmin(admin.ModelAdmin):
    list_display = ["__str__", "state", "due_date"]
    list_filter = ["state"]
    raw_id_fields = ["customer", "asked_by"]
