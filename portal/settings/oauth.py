"""OAuth 2, for third parties. Its rules are in `usage.sharing.oauth`."""

OAUTH2_PROVIDER_APPLICATION_MODEL = "sharing.ThirdParty"
OAUTH2_PROVIDER_GRANT_MODEL = "sharing.Grant"
OAUTH2_PROVIDER_ACCESS_TOKEN_MODEL = "sharing.AccessToken"
OAUTH2_PROVIDER_REFRESH_TOKEN_MODEL = "sharing.RefreshToken"
OAUTH2_PROVIDER_ID_TOKEN_MODEL = "sharing.IDToken"

OAUTH2_PROVIDER = {
    "ALLOW_LOCALHOST_LOOPBACK": True,  # Any port on localhost, as on 127.0.0.1 (RFC 8252).
}
