from django.urls import path

from market.streams.views import StreamsView, schema

urlpatterns = [
    path("payloads.xsd", schema, name="streams-schema"),
    *(
        path(kind, StreamsView.as_view(), {"kind": kind}, name=f"streams-{kind}")
        for kind in ("positions", "quotes", "schedule")
    ),
]
