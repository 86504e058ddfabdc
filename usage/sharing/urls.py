"""Routes are listed by hand: the toolkit's own would add introspection, devices and sign-up."""

from django.urls import include, path

from usage.sharing.oauth import endpoints
from usage.sharing.pages import change, consent, directory, personal_tokens, receipt, sharing

_oauth = [
    path("oauth/authorize/", consent.authorize, name="authorize"),
    path("oauth/token/", endpoints.token, name="token"),
    path("oauth/revoke/", endpoints.revoke, name="revoke"),
    path(".well-known/oauth-authorization-server", endpoints.metadata, name="metadata"),
]
_sharing = [
    path("", sharing.authorisations, name="list"),
    path("directory/", directory.directory, name="directory"),
    path("<int:pk>/", sharing.reads, name="reads"),
    path("<int:pk>/change/", change.change, name="change"),
    path("<int:pk>/receipt/", receipt.receipt, name="receipt"),
    path("<int:pk>/receipt.txt", receipt.download, name="receipt-download"),
    path("tokens/", personal_tokens.make, name="make-token"),
    path("tokens/<int:pk>/revoke/", personal_tokens.revoke, name="revoke-token"),
    path("<int:pk>/revoke/", sharing.revoke, name="revoke"),
]

urlpatterns = [
    path("", include((_oauth, "oauth"))),
    path("sharing/", include((_sharing, "sharing"))),
]
