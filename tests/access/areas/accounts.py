from tests.access.routes import seen
from tests.access.world import NAMES


def account_pages(client, world):
    """Login and security, and the way in for somebody who knows only an account number."""
    page = client.get("/accounts/")
    tried = client.post("/accounts/activate/", {"code": "account-owner"}, follow=True)
    text = page.text + client.get("/accounts/activate/accept/").text
    assert not tried.redirect_chain
    return seen(page.status_code, [], [name for name in NAMES if name in text])


NO_METER_DATA = [
    "account_reauthenticate",
    "account_reset_password*",
    "accounts:again",
    "accounts:change-email",
    "accounts:confirm-email",
    "accounts:invitation",
    "accounts:two-factor-needed",
    "mfa_*",
    "openid_connect_*",
    "socialaccount_*",
]
PROBES = {
    account_pages: (
        ["accounts:security", "accounts:activate", "accounts:accept"],
        {
            "owner": seen(200, [], ["account-owner"]),
            "other customer": seen(200, [], ["account-neighbour"]),
            "previous tenant": seen(200, [], ["account-previous"]),
            "next tenant": seen(200, [], ["account-next"]),
            "staff": seen(200),
            "staff with no permissions": seen(200),
            "others": seen(302),
        },
    )
}
