from django.urls import path

from market.pages import joining

app_name = "market"
urlpatterns = [
    path("join/", joining.join, name="join"),
    path("leave/", joining.leave, name="leave"),
    path("switch/", joining.switch, name="switch"),
]
