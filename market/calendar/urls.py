from django.urls import path

from market.calendar import views

urlpatterns = [
    path("", views.page, name="calendar"),
    path("revoke/", views.revoke, name="calendar-revoke"),
    path("<slug:secret>.ics", views.feed, name="calendar-feed"),
]
