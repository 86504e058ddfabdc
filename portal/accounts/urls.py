"""allauth's routes are listed by hand: its others would let people sign up or add addresses."""

from allauth.account import views
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from allauth.socialaccount import views as social
from django.urls import include, path, re_path
from django.views.generic import RedirectView

from portal.accounts.provider import PROVIDER_ID
from portal.accounts.views import activating, provider, security
from portal.accounts.views.guards import not_for_sandbox as real

_own = [
    path("", security.security, name="security"),
    path("activate/", activating.activate, name="activate"),
    path("activate/accept/", activating.accept, name="accept"),
    path("invitation/<str:token>/", activating.invitation, name="invitation"),
    path("email/", security.change_email, name="change-email"),
    path("email/<str:token>/", security.confirm_email, name="confirm-email"),
    path("again/", security.again, name="again"),
    path("2fa/needed/", security.two_factor_needed, name="two-factor-needed"),
]
_password = [
    path("change/", views.password_change, name="account_change_password"),
    path("set/", views.password_set, name="account_set_password"),
    path("reset/", views.password_reset, name="account_reset_password"),
    path("reset/done/", views.password_reset_done, name="account_reset_password_done"),
    path(
        "reset/key/done/",
        views.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        views.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
]
_two_factor = [
    path("", RedirectView.as_view(pattern_name="accounts:security"), name="mfa_index"),
    path("authenticate/", security.second_step, name="mfa_authenticate"),
    path("reauthenticate/", mfa.reauthenticate, name="mfa_reauthenticate"),
    path("totp/activate/", real(security.Enrol.as_view()), name="mfa_activate_totp"),
    path("totp/deactivate/", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("recovery-codes/", recovery.view_recovery_codes, name="mfa_view_recovery_codes"),
    path(
        "recovery-codes/generate/",
        real(recovery.generate_recovery_codes),
        name="mfa_generate_recovery_codes",
    ),
    path(
        "recovery-codes/download/",
        recovery.download_recovery_codes,
        name="mfa_download_recovery_codes",
    ),
]
_ours = {"provider_id": PROVIDER_ID}
_provider = [
    path("", real(social.connections), name="socialaccount_connections"),
    path("login/", real(provider.login), _ours, name="openid_connect_login"),
    path("callback/", provider.callback, _ours, name="openid_connect_callback"),
    path("cancelled/", social.login_cancelled, name="socialaccount_login_cancelled"),
]

urlpatterns = [
    path("", include((_own, "accounts"))),
    path("login/", views.login, name="account_login"),
    path("logout/", views.logout, name="account_logout"),
    path("inactive/", views.account_inactive, name="account_inactive"),
    path("reauthenticate/", views.reauthenticate, name="account_reauthenticate"),
    path("password/", include(_password)),
    path("2fa/", include(_two_factor)),
    path("oidc/", include(_provider)),
]
