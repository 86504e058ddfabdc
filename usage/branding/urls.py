from django.urls import re_path

from usage.branding import views

app_name = "branding"
urlpatterns = [
    re_path(r"^(?P<colour>[0-9a-f]{6})\.css$", views.colours, name="colours"),
    re_path(r"^(?P<colour>[0-9a-f]{6})\.svg$", views.mark, name="mark"),
    re_path(r"^(?P<kind>logo|icon)-(?P<digest>[0-9a-f]{16})\.png$", views.image, name="image"),
]
