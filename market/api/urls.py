from django.urls import path

from market.api import views

urlpatterns = [
    path("schedules", views.SchedulesView.as_view(), name="api-schedules"),
    path("schedules/versions", views.VersionsView.as_view(), name="api-schedule-versions"),
    path("schedules/versions/<int:id>", views.VersionView.as_view(), name="api-schedule-version"),
]
