import signal
import socket

import pytest
import requests

from tests.installations import PATIENCE


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_serves_pages_and_files_then_stops_cleanly(new_installation, stop):
    site = new_installation(migrated=stop == signal.SIGINT)
    url = site.start()
    assert url in site.server_output
    assert "Log in" in requests.get(f"{url}/accounts/login/").text
    for path in ("site.css", "admin/css/base.css"):
        assert requests.get(f"{url}/static/{path}").headers["Content-Type"].startswith("text/css")
    assert requests.get(f"{url}/healthz", headers={"Host": "example.com"}).status_code == 400

    site.server.send_signal(stop)
    assert site.server.wait(PATIENCE) == 0
    assert "Traceback" not in site.server_errors
    with pytest.raises(requests.ConnectionError):
        requests.get(url)


@pytest.mark.parametrize("command", ["serve", "demo"])
@pytest.mark.sqlite_only
def test_says_so_when_the_port_is_taken(installation, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = installation.run(command, "--port", port, check=False)
    assert result.returncode == 1
    assert f"port {port} on 127.0.0.1 is already in use" in result.stderr


def test_commands_that_start_together_on_a_new_installation_all_work(new_installation):
    site = new_installation(migrated=False)
    started = [site.popen("export_usage", "--format", "csv") for _ in range(2)]
    for process in started:
        out, err = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, err
        assert [line.split(",")[0] for line in out.splitlines()] == ["point"]
