from django.contrib import admin


class ConsoleSite(admin.AdminSite):
    site_header = site_title = "Meterport admin"
