from django.urls import path

from usage.sharing.api import views

urlpatterns = [
    path("points", views.PointsView.as_view(), name="api-points"),
    path("usage", views.UsageView.as_view(), name="api-usage"),
]
