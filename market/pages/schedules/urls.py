from django.urls import path

from market.pages.schedules import downloads, history, views

urlpatterns = [
    path("", views.schedule, name="schedule"),
    path("upload/", views.upload, name="schedule-upload"),
    path("download/<slug:format>/", downloads.day_file, name="schedule-download"),
    path("versions/", history.versions, name="schedule-versions"),
    path("versions/<int:pk>/", history.version, name="schedule-version"),
    path(
        "versions/<int:pk>/download/<slug:format>/",
        downloads.version_file,
        name="schedule-version-download",
    ),
]
