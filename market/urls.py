from django.urls import path

from market.cts.views import MarketplaceView

urlpatterns = [path("cts/v1/<str:payload>", MarketplaceView.as_view(), name="cts-marketplace")]
