import stat

import pytest

pytestmark = pytest.mark.sqlite_only

SHOW = "from django.conf import settings as s; print({})"


def show(site, expression, **env):
    result = site.run("shell", "-v0", "-c", SHOW.format(expression), env=env)
    return result.stdout.strip()


@pytest.fixture
def site(new_installation):
    return new_installation(migrated=False)


def test_the_secret_key_is_made_once_and_kept_private(site):
    first = show(site, "s.SECRET_KEY")
    assert len(first) >= 50
    assert show(site, "s.SECRET_KEY, s.DEBUG") == f"{first} False"
    assert stat.S_IMODE((site.home / "secret_key").stat().st_mode) == 0o600


def test_a_given_secret_key_is_used_and_not_stored(site):
    assert show(site, "s.SECRET_KEY", SECRET_KEY="$given") == "$given"
    assert not (site.home / "secret_key").exists()


def test_the_public_url_sets_hosts_origins_and_cookies(site):
    shown = show(
        site,
        "s.ALLOWED_HOSTS[-1], *s.CSRF_TRUSTED_ORIGINS, s.SESSION_COOKIE_SECURE",
        METERPORT_URL="https://Meters.example.com:8443/",
    )
    assert shown == "meters.example.com https://meters.example.com:8443 True"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("METERPORT_TIME_ZONE", "Mars/Olympus"),
        ("METERPORT_URL", "meters.example.com"),
        ("METERPORT_URL", "https://example.com/meters"),
        ("METERPORT_URL", "https://example.com:port"),
        ("METERPORT_HOME", "/dev/null/home"),
        ("DATABASE_URL", "mysql://127.0.0.1/meters"),
    ],
)
def test_a_bad_setting_stops_the_start_and_is_named(site, name, value):
    result = site.run("check", check=False, env={name: value})
    assert result.returncode == 1
    assert result.stderr.startswith(f"meterport: {name}: ")
