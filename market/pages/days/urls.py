from django.urls import path

from market.pages.days.views import day_view

urlpatterns = [path("", day_view, name="day")]
