from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView

from portal.health import healthz, metrics, readyz

admin.autodiscover()  # A lean start has left it until now.

# Staff log in on the same page as everybody else, and so under the same limits.
admin.site.login = secure_admin_login(admin.site.login)  # type: ignore[method-assign]

handler404 = "portal.errors.not_found"
handler500 = "portal.outages.server_error"

urlpatterns = [
    path("accounts/", include("portal.accounts.urls")),
    path("admin/console/", include("portal.console.urls")),
    path("admin/", admin.site.urls),
    path("alerts/", include("usage.alerts.urls")),
    path("api/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/v1/", include("usage.intake.api.urls")),
    path("api/v1/", include("usage.sharing.api.urls")),
    path("api/v1/", include("market.api.urls")),
    path("brand/", include("usage.branding.urls")),
    path("developers/", include("portal.developers.urls")),
    path("espi/1_1/resource/", include("usage.sharing.espi.urls")),
    path("market/", include("market.pages.urls")),
    path("healthz", healthz, name="healthz"),
    path("readyz", readyz, name="readyz"),
    path("metrics", metrics, name="metrics"),
    path("privacy/", include("portal.privacy.urls")),
    path("", include("portal.home.urls")),
    path("", include("usage.pages.urls")),
    path("openade/v1/", include("usage.sharing.openade.urls")),
    path("", include("usage.sharing.urls")),
    path("", include("market.urls")),
]
