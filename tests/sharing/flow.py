"""A customer, a third party, and the steps of OAuth between them."""

import base64
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.test import Client
from django.utils import timezone

from tests import factories
from usage.access import readable
from usage.sharing.operations import grant_authorisation, register_third_party
from usage.sharing.tokens import caller_for_token

REDIRECT = "https://advice.example/callback"
# The example of RFC 7636, appendix B.
VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
PKCE = {
    "code_challenge": "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM",
    "code_challenge_method": "S256",
}


def register(**fields):
    defaults = {"name": "Advice", "purpose": "To find you a tariff.", "redirect_uris": [REDIRECT]}
    return register_third_party(**{**defaults, **fields})


def answer(response):
    """The parameters of a redirect back to the client."""
    assert response.status_code == 302, response.content
    assert response["Location"].startswith(REDIRECT + "?")
    return dict(parse_qsl(urlsplit(response["Location"]).query))


def reads(token):
    """What an access token can read now, or None if it is dead."""
    caller = caller_for_token(token, now=timezone.now())
    return caller and readable(caller, now=timezone.now())


def _present(parameters):
    return {name: value for name, value in parameters.items() if value is not None}


@dataclass
class Flow:
    user: object
    customer: object
    tenancy: object
    third_party: object
    secret: str
    browser: Client

    @classmethod
    def start(cls, **client_fields):
        user = factories.make_user()
        customer = factories.make_customer(user=user, name="Made-up Bakery")
        point = factories.make_point(name="Shop", time_zone="America/Chicago")
        for measure in (factories.DELIVERED, factories.RECEIVED):
            factories.store(point, factories.run("2026-01-05T06:00", 3600, [1, 2]), measure=measure)
        browser = Client()
        browser.force_login(user)
        tenancy = factories.move_in(customer, point)
        return cls(user, customer, tenancy, *register(**client_fields), browser)

    def url(self, **parameters):
        defaults = {
            "response_type": "code",
            "client_id": self.third_party.client_id,
            "redirect_uri": REDIRECT,
            "state": "s 1&2",
        }
        return "/oauth/authorize/?" + urlencode(_present({**defaults, **parameters}))

    def allow(self, choices=None, **parameters):
        """Press Allow, with the page's defaults except for `choices`."""
        url = self.url(**parameters)
        form = self.browser.get(url).context["form"]
        defaults = {field.name: field.initial for field in form}
        return self.browser.post(url, _present({**defaults, "allow": "yes", **(choices or {})}))

    def post(self, path="/oauth/token/", **data):
        if self.third_party.is_public:
            return Client().post(path, _present({"client_id": self.third_party.client_id, **data}))
        basic = base64.b64encode(f"{self.third_party.client_id}:{self.secret}".encode()).decode()
        return Client().post(path, _present(data), headers={"Authorization": f"Basic {basic}"})

    def code(self, choices=None, **parameters):
        return answer(self.allow(choices, **parameters))["code"]

    def redeem(self, code, **data):
        defaults = {"grant_type": "authorization_code", "redirect_uri": REDIRECT}
        return self.post(code=code, **{**defaults, **data})

    def tokens(self, choices=None, **parameters):
        response = self.redeem(self.code(choices, **parameters))
        assert response.status_code == 200, response.content
        return response.json()

    def refresh(self, tokens, **data):
        return self.post(grant_type="refresh_token", refresh_token=tokens["refresh_token"], **data)

    def grant(self, **terms):
        parties = {"third_party": self.third_party, "customer": self.customer, "user": self.user}
        return grant_authorisation(**{**parties, "now": timezone.now(), **terms})

    def change(self, **choices):
        """Save the newest consent's Change page as it stands, except for `choices`."""
        url = f"/sharing/{self.customer.authorisations.latest('pk').pk}/change/"
        form = self.browser.get(url).context["form"]
        defaults = {field.name: field.initial for field in form}
        return self.browser.post(url, _present(defaults | choices), follow=True)
