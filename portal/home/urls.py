from django.urls import path

from usage.pages import views

urlpatterns = [path("", views.usage, name="home")]
