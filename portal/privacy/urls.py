from django.urls import path

from portal.privacy import views
from portal.privacy.models import PrivacyRequest

app_name = "privacy"
urlpatterns = [
    path("", views.home, name="home"),
    path("download/", views.download, name="download"),
    path("correction/", views.ask, {"kind": PrivacyRequest.Kind.CORRECTION}, name="correction"),
    path("erasure/", views.ask, {"kind": PrivacyRequest.Kind.ERASURE}, name="erasure"),
    path("requests/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
]
