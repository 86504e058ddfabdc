from django.urls import path

from usage.pages import views

urlpatterns = [
    path("usage/", views.usage, name="usage"),
    path("download/", views.download, name="download"),
]
