from django.urls import include, path

from market.cts.views import EndpointView, SchemaView
from market.settlement.api import StatementsView, StatementView

_endpoint = EndpointView.as_view()

urlpatterns = [
    path("api/v1/statements", StatementsView.as_view(), name="api-statements"),
    path("api/v1/statements/<int:number>", StatementView.as_view(), name="api-statement"),
    path("streams/v1/", include("market.streams.urls")),
    path("cts/v1/", _endpoint, name="cts-marketplace"),
    path("cts/v1/schemas/<str:name>", SchemaView.as_view(), name="cts-schema"),
    path("cts/v1/markets/<str:market_id>/", _endpoint, name="cts-market"),
    path("cts/v1/markets/<str:market_id>", _endpoint, name="cts-market"),
    path("cts/v1/markets/<str:market_id>/<path:path>", _endpoint, name="cts-market"),
    path("cts/v1/<path:path>", _endpoint, name="cts-marketplace"),
]
