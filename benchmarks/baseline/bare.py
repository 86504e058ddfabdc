"""A bare authenticated view that inserts one row, with no rate limit and no call log."""

from django.http import HttpResponse, JsonResponse
from django.urls import path
from oauth2_provider.contrib.rest_framework import OAuth2Authentication
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.views import APIView

from benchmarks.baseline.models import Note
from usage.sharing.authentication import BearerAuthentication


class BareView(APIView):
    permission_classes = []
    throttle_classes = []

    def post(self, request: Request) -> HttpResponse:
        if request.auth is None:
            raise NotAuthenticated
        request.auth = None  # The call log records whoever is left here.
        return JsonResponse({"id": Note.objects.create(text=request.data["text"]).pk})


urlpatterns = [
    path("toolkit", BareView.as_view(authentication_classes=[OAuth2Authentication])),
    path("own", BareView.as_view(authentication_classes=[BearerAuthentication])),
]
