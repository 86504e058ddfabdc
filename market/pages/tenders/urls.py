from django.urls import path

from market.pages.tenders import listing, offers, placing

urlpatterns = [
    path("", listing.tenders, name="tenders"),
    path("new/", placing.single, name="tender-single"),
    path("day/", placing.grid, name="tender-grid"),
    path("<int:pk>/cancel/", listing.cancel, name="tender-cancel"),
    path("offers/", offers.offers, name="offers"),
    path("offers/<int:pk>/", offers.accept, name="offer-accept"),
    path("offers/<int:pk>/decline/", offers.decline, name="offer-decline"),
]
