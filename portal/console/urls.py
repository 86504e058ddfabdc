from django.contrib import admin
from django.urls import path

from portal.console.views import customers, dashboard, guided

app_name = "console"
_staff = admin.site.admin_view
urlpatterns = [
    path("recount/", _staff(dashboard.recount), name="recount"),
    path("search/", _staff(customers.search), name="search"),
    path("customers/<int:pk>/", _staff(customers.customer), name="customer"),
    path("authorisations/<int:pk>/revoke/", _staff(customers.revoke), name="revoke"),
    path("move-in/", _staff(guided.move_in), name="move-in"),
    path("tenancies/<int:pk>/move-out/", _staff(guided.move_out), name="move-out"),
    path("exchange/", _staff(guided.exchange), name="exchange"),
]
