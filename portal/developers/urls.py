from django.urls import include, path

from portal.developers.views import accounts, applications, manuals

app_name = "developers"

_application = [
    path("", applications.application, name="application"),
    path("secret/", applications.secret, name="secret"),
    path("authorisations/", applications.authorisations, name="authorisations"),
    path("calls/", applications.calls, name="calls"),
    path("notifications/", applications.notifications, name="notifications"),
    path("notifications/test/", applications.send_test, name="send-test"),
]
urlpatterns = [
    path("", accounts.home, name="home"),
    path("login/", accounts.login, name="login"),
    path("logout/", accounts.logout, name="logout"),
    path("password/", accounts.password, name="password"),
    path("sandbox/<slug:kind>/", accounts.sandbox_login, name="sandbox-login"),
    path("guide/", manuals.guide, name="guide"),
    path("reference/", manuals.reference, name="reference"),
    path("applications/new/", applications.register, name="register"),
    path("applications/<slug:client_id>/", include(_application)),
]
