from django.urls import path

from usage.sharing.openade import views

urlpatterns = [
    path("usage", views.UsageView.as_view(), name="openade-usage"),
    path("withdrawals", views.WithdrawalsView.as_view(), name="openade-withdrawals"),
    path("schema.xsd", views.schema, name="openade-schema"),
]
