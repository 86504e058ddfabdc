"""compose.yaml's own commands and settings, behind deploy/nginx.conf, with no container."""

import json
import re
import secrets
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urljoin

import pytest
import requests
import yaml
from authlib.integrations.requests_client import OAuth2Session
from lxml import html
from prometheus_client.parser import text_string_to_metric_families
from requests.adapters import HTTPAdapter

from tests.factories import PASSWORD
from tests.installations import PATIENCE, ROOT, free_port
from tests.operations.proxy import nginx
from tests.services import Service, redis, until
from tests.sharing.flow import REDIRECT

SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
MARKER = "Plantedmarker"
SEED = """
import json
from tests.sharing.flow import Flow
from usage.intake.meter_systems import issue_key
from usage.intake.models import MeterSystem
flow = Flow.start()
key = issue_key(MeterSystem(name="Head end"))
print(json.dumps([flow.third_party.client_id, flow.secret, key]))
"""


def test_the_image_holds_what_the_wheel_needs_and_runs_the_web_command_unprivileged():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packaged = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    lines = re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.M)
    copied = set(" ".join(lines).split())
    assert copied == {*packaged, "pyproject.toml", "requirements.txt", project["project"]["readme"]}
    assert copied == set(re.findall("^!(.+)", (ROOT / ".dockerignore").read_text(), re.M))
    last = dict(re.findall(r"^([A-Z]+) (.+)", DOCKERFILE, re.M))
    assert json.loads(last["ENTRYPOINT"]) == list(project["project"]["scripts"])
    assert json.loads(last["CMD"]) == SERVICES["web"]["command"]
    assert int(last["USER"]) > 0
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["proxy"]


def environment(service, filled):
    """What compose gives a service once the operator has filled in deploy/env.example."""
    example = dict(re.findall(r"^(\w+)=(.*)", (ROOT / "deploy/env.example").read_text(), re.M))
    dotenv = {name: value or secrets.token_urlsafe(48) for name, value in example.items()} | filled
    return dotenv | {
        name: re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: dotenv[found[1]], value)
        for name, value in SERVICES[service]["environment"].items()
    }


@pytest.fixture
def live(installation):
    assert SERVICES["web"]["environment"] == SERVICES["worker"]["environment"]
    ports = {name: free_port() for name in ("http", "https", "web")}
    url = f"https://localhost:{ports['https']}"

    def local(words):
        return [w.replace("0.0.0.0", "127.0.0.1").replace("8000", str(ports["web"])) for w in words]

    with ExitStack() as stack:
        deaf = stack.enter_context(socket.socket())  # A mail server that is down.
        deaf.bind(("127.0.0.1", 0))
        mail = f"smtp://127.0.0.1:{deaf.getsockname()[1]}"
        env = environment("web", {"METERPORT_URL": url, "EMAIL_URL": mail})
        broker = stack.enter_context(redis())
        installation.env |= {**env, "DATABASE_URL": installation.env["DATABASE_URL"], **broker.env}
        proxy = stack.enter_context(nginx(**ports))
        log = installation.folder / "services.log"
        for name in ("web", "worker"):
            process = installation.popen(
                *local(SERVICES[name]["command"]),
                stdout=subprocess.DEVNULL,
                stderr=stack.enter_context(log.open("a")),
            )
            stack.callback(process.wait, PATIENCE)
            stack.callback(process.terminate)
        until(Service([], port=ports["web"], folder=None).answers, log.read_text)
        _, _, *probe = local(SERVICES["web"]["healthcheck"]["test"])
        subprocess.run([sys.executable, *probe], check=True, timeout=PATIENCE)
        client_id, secret, key = json.loads(installation.run("shell", "-v0", "-c", SEED).stdout)
        yield SimpleNamespace(
            site=installation,
            url=url,
            ports=ports,
            direct=f"http://127.0.0.1:{ports['web']}",
            proxy=proxy,
            broker=broker,
            log=log,
            client=(client_id, secret),
            key=key,
        )


def trusting(session, live):
    session.trust_env, session.verify = False, str(live.proxy.folder / "fullchain.pem")
    return session


def submit(browser, page, field, headers=None, **values):
    """Send the page's form that has this field."""
    (form,) = html.fromstring(page.text).xpath(f"//form[.//*[@name='{field}']]")
    return browser.post(
        urljoin(page.url, form.get("action", "")),
        [*(pair for pair in form.form_values() if pair[0] not in values), *values.items()],
        headers={"Referer": page.url, **(headers or {})},
        allow_redirects=False,
    )


def consent_and_pull(live):
    """Gives the secrets that passed."""
    client = OAuth2Session(
        *live.client, scope="usage", redirect_uri=REDIRECT, code_challenge_method="S256"
    )
    client, browser = trusting(client, live), trusting(requests.Session(), live)
    metadata = browser.get(f"{live.url}/.well-known/oauth-authorization-server").json()
    assert metadata["issuer"] == live.url
    verifier = secrets.token_urlsafe(48)
    asking, _ = client.create_authorization_url(
        metadata["authorization_endpoint"], code_verifier=verifier
    )
    login = browser.get(asking)
    assert "max-age" in login.headers["Strict-Transport-Security"]
    done = submit(browser, login, "password", login="login@example.com", password=PASSWORD)
    assert [cookie.secure for cookie in browser.cookies] == [True, True]
    consent = browser.get(urljoin(live.url, done.headers["Location"]))
    back = submit(browser, consent, "allow", allow="yes").headers["Location"]
    first = dict(
        client.fetch_token(
            metadata["token_endpoint"], authorization_response=back, code_verifier=verifier
        )
    )
    token = client.refresh_token(metadata["token_endpoint"])
    assert client.get(f"{live.url}/openade/v1/usage").text.count("<IntervalReading>") == 4
    assert token["resourceURI"].startswith(f"{live.url}/espi/")
    feed = client.get(token["resourceURI"])
    links = re.findall(r'href="(https?://[^/"]+)', feed.text)
    assert set(links) == {live.url}
    code = re.search("code=([^&]+)", back)[1]
    return [code, first["refresh_token"], token["access_token"], *browser.cookies.values()]


def upload(live):
    """Past nginx's usual limit of 1 MB, and in chunks, which Django alone would read as empty."""
    rows = (
        f"{MARKER}{meter},,electricity,energy,delivered,2026-01-01T{hour:02}:00:00Z,"
        f"2026-01-01T{hour + 1:02}:00:00Z,1,kWh,,,{' ' * 5000}\n"
        for meter in range(20)
        for hour in range(20)
    )
    head = "point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency\n"
    sender = trusting(requests.Session(), live)
    sender.headers["Authorization"] = f"Bearer {live.key}"
    body = (line.encode() for line in (head, *rows))
    where = sender.post(f"{live.url}/api/v1/imports?name={MARKER}", body).headers["Location"]
    assert urljoin(live.url, where).startswith(live.url)
    until(
        lambda: sender.get(urljoin(live.url, where)).json()["status"] not in ("queued", "running")
    )


def limits_follow_the_real_address(live):
    def guesses(address):
        browser, adapter = trusting(requests.Session(), live), HTTPAdapter()
        adapter.init_poolmanager(1, 1, source_address=(address, 0))
        browser.mount("https://", adapter)
        page = browser.get(f"{live.url}/accounts/activate/")
        for number in range(200):
            claimed = {"X-Forwarded-For": f"192.0.2.{number}"}
            yield submit(browser, page, "code", claimed, code=MARKER).status_code

    assert 429 in guesses("127.0.0.1")
    assert next(guesses("127.0.0.2")) == 200


def scrape(live):
    token = live.site.env["METERPORT_METRICS_TOKEN"]
    headers = {"Authorization": f"Bearer {token}", "Host": "web:8000"}
    text = requests.get(f"{live.direct}/metrics", headers=headers).text
    assert MARKER not in text
    return {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def plant_markers(live):
    visitor = trusting(requests.Session(), live)
    for path in (
        f"accounts/invitation/{MARKER}/",
        f"accounts/password/reset/key/1-{MARKER}/",
        f"alerts/unsubscribe/{MARKER}/",
        f"market/calendar/{MARKER}.ics",
        f"{MARKER}?access_token={MARKER}",
    ):
        visitor.get(f"{live.url}/{path}", headers={"Referer": MARKER, "X-Request-ID": MARKER})
    assert visitor.post(f"{live.url}/accounts/invitation/{MARKER}/").status_code == 403
    with socket.create_connection(("127.0.0.1", live.ports["web"])) as raw:
        raw.sendall(f"GET /{MARKER} HTTP/{MARKER}\r\n\r\n".encode())
        assert b" 400 " in raw.recv(100)


@pytest.mark.postgres_only
def test_a_production_installation_works_and_can_be_watched(live):
    checked = live.site.run("check", "--deploy", "--fail-level", "DEBUG")
    assert ("no issues" in checked.stdout, checked.stderr) == (True, "")
    for plain in (live.direct, f"http://127.0.0.1:{live.ports['http']}"):
        moved = requests.get(f"{plain}/accounts/login/", allow_redirects=False)
        assert moved.headers["Location"].startswith("https://")
    public = trusting(requests.Session(), live)
    assert [public.get(f"{live.url}/{p}").status_code for p in ("metrics", "readyz")] == [404] * 2

    passed = consent_and_pull(live)
    upload(live)
    limits_follow_the_real_address(live)
    plant_markers(live)
    ids = [public.get(f"{live.url}/developers/").headers["X-Request-ID"] for _ in range(30)]

    until(lambda: requests.get(f"{live.direct}/readyz?strict").ok, live.log.read_text)
    for _ in range(4):  # Whichever process answers, it counts the requests of both.
        figures = scrape(live)
        assert figures["meterport_http_requests_total", "GET", "/developers/", "200"] == 30
    assert figures["meterport_readings_last_hour", "new"] == 400
    rules = (ROOT / "deploy/alerts.yml").read_text() + (ROOT / "docs/monitoring.md").read_text()
    until(lambda: ("meterport_snapshot_timestamp_seconds",) in scrape(live))
    exported = {name.removesuffix("_sum") for name, *_ in scrape(live)}
    assert set(re.findall(r"meterport_\w+", rules)) <= exported

    live.broker.kill()
    until(lambda: requests.get(f"{live.direct}/readyz").json()["checks"]["broker"] == "failing")
    assert requests.get(f"{live.direct}/readyz").status_code == 200
    live.broker.start()

    ours, proxys = live.log.read_text(), (live.proxy.folder / "access.log").read_text()
    lines = [json.loads(line) for line in ours.split("\n")[:-1]]
    (line,) = [line for line in lines if line.get("request_id") == ids[0]]
    assert (line["route"], line["status"], line["duration_ms"] > 0) == ("/developers/", 200, True)
    assert ids[0] in proxys
    assert {"gunicorn.error", "django.security.csrf"} <= {line["logger"] for line in lines}
    for private in (MARKER, "login@example.com", PASSWORD, live.client[1], live.key, *passed):
        assert private not in ours + proxys + live.proxy.log
