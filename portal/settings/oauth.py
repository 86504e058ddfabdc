"""OAuth 2, for third parties. Its rules are in `usage.sharing.oauth`."""

OAUTH2_PROVIDER_APPLICATION_MODEL = "sharing.ThirdParty"
OAUTH2_PROVIDER_GRANT_MODEL = "sharing.Grant"
OAUTH2_PROVIDER_ACCESS_TOKEN_MODEL = "sharing.AccessToken"
OAUTH2_PROVIDER_REFRESH_TOKEN_MODEL = "sharing.RefreshToken"
OAUTH2_PROVIDER_ID_TOKEN_MODEL = "sharing.IDToken"
OAUTH2_PROVIDER_DEVICE_GRANT_MODEL = "sharing.DeviceGrant"
# All its models are ours, so its migrations would take seconds at first start and make nothing.
MIGRATION_MODULES = {"oauth2_provider": None}

OAUTH2_PROVIDER = {
    "ALLOW_LOCALHOST_LOOPBACK": True,  # Any port on localhost, as on 127.0.0.1 (RFC 8252).
    # Our routes keep these rules themselves. They are set for any other use of the toolkit.
    "COMPLIANT_BCP_RFC9700_ACCESS_TOKEN_TRANSPORT": True,
    "COMPLIANT_BCP_RFC9700_AUTHZ_RESPONSE_ISS": True,
    "COMPLIANT_BCP_RFC9700_IMPLICIT_GRANT": True,
    "COMPLIANT_BCP_RFC9700_PASSWORD_GRANT": True,
    "COMPLIANT_BCP_RFC9700_PKCE_METHOD": True,
    "COMPLIANT_BCP_RFC9700_TOKEN_STORAGE": True,
    "REFRESH_TOKEN_REUSE_PROTECTION": True,
}
