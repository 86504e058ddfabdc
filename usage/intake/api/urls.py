from django.urls import path

from usage.intake.api.views import ImportsView, ImportView

urlpatterns = [
    path("imports", ImportsView.as_view(), name="api-imports"),
    path("imports/<uuid:id>", ImportView.as_view(), name="api-import"),
]
