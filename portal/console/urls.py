from django.contrib import admin
from django.urls import path

from portal.console.views import customers

app_name = "console"
_staff = admin.site.admin_view
urlpatterns = [
    path("search/", _staff(customers.search), name="search"),
    path("customers/<int:pk>/", _staff(customers.customer), name="customer"),
]
