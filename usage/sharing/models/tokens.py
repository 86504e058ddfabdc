"""The toolkit's codes and tokens, each tied to the authorisation that it came from."""

from django.db import models
from oauth2_provider import models as toolkit

from usage.sharing.models.authorisations import CustomerAuthorisation


class Grant(toolkit.AbstractGrant):
    """An authorization code; `code` is its digest. It is kept after use, to notice a replay."""

    authorisation = models.ForeignKey(CustomerAuthorisation, models.CASCADE, related_name="grants")
    redeemed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        default_permissions = ()


class AccessToken(toolkit.AbstractAccessToken):
    """With no authorisation, it came from client credentials."""

    authorisation = models.ForeignKey(
        CustomerAuthorisation, models.CASCADE, null=True, blank=True, related_name="access_tokens"
    )

    class Meta:
        default_permissions = ()


class RefreshToken(toolkit.AbstractRefreshToken):
    authorisation = models.ForeignKey(
        CustomerAuthorisation, models.CASCADE, related_name="refresh_tokens"
    )

    class Meta(toolkit.AbstractRefreshToken.Meta):
        default_permissions = ()


class IDToken(toolkit.AbstractIDToken):
    """Never issued. The toolkit's models refer to each other, so all must be swapped together."""

    class Meta:
        default_permissions = ()


class DeviceGrant(toolkit.AbstractDeviceGrant):
    """Never issued. With it swapped too, the toolkit has no table of its own to migrate."""

    class Meta(toolkit.AbstractDeviceGrant.Meta):
        default_permissions = ()
