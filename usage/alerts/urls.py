from django.urls import path

from usage.alerts import views

app_name = "alerts"
urlpatterns = [
    path("", views.alerts, name="list"),
    path("unsubscribe/<str:token>/", views.unsubscribe, name="unsubscribe"),
]
