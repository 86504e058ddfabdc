"""Make the README's screenshots from a demo in a temporary home. It needs Chromium on the PATH."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
DESKTOP: dict[str, Any] = {"viewport": {"width": 1200, "height": 810}}
PHONE: dict[str, Any] = {"viewport": {"width": 360, "height": 780}, "color_scheme": "dark"}
PHONE_PAGES = ("/", "/sharing/", "/market/prices/")
GAP = 60  # Three phones and two gaps are as wide as the desktop.


@contextmanager
def demo(port: int) -> Iterator[dict[str, Any]]:
    """Gives its logins. Settings that could lead it to a real installation are left out."""
    ours = ("METERPORT_", "DATABASE_URL", "CELERY_", "DJANGO_", "EMAIL_")
    env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    command = [sys.executable, str(ROOT / "manage.py"), "demo", "--json", "--port", str(port)]
    with tempfile.TemporaryDirectory() as home:
        env["METERPORT_HOME"] = home
        with subprocess.Popen(command, env=env, cwd=home, stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout
                printed = server.stdout.readline()
                if not printed:
                    sys.exit("The demo did not start: see its error above.")
                yield json.loads(printed)
            finally:
                server.terminate()


def log_in(browser: Browser, site: str, login: dict[str, str], screen: dict[str, Any]) -> Page:
    page = browser.new_page(base_url=site, reduced_motion="reduce", **screen)
    page.set_default_timeout(120_000)  # The first request waits for the server's workers.
    page.goto("/accounts/login/")
    page.fill("[name=login]", login["email"])
    page.fill("[name=password]", login["password"])
    page.keyboard.press("Enter")
    page.wait_for_url(lambda url: "/accounts/login/" not in url)
    return page


def photograph(page: Page, path: str) -> Image.Image:
    response = page.goto(path, wait_until="networkidle")
    if not (response and response.ok):
        sys.exit(f"{path} could not be shown.")
    return Image.open(BytesIO(page.screenshot())).convert("RGBA")


def side_by_side(pictures: list[Image.Image]) -> Image.Image:
    width, height = pictures[0].size
    row = Image.new("RGBA", ((width + GAP) * len(pictures) - GAP, height))
    for index, picture in enumerate(pictures):
        row.paste(picture, (index * (width + GAP), 0))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8031, help="default: %(default)s")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images")
    options = parser.parse_args()
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = next(filter(None, map(shutil.which, names)), None)
    if not chromium:
        sys.exit("Chromium is not on the PATH.")

    site = f"http://127.0.0.1:{options.port}"
    with demo(options.port) as logins, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        phone = log_in(browser, site, logins["customer"], PHONE)
        pictures = {
            "usage": photograph(log_in(browser, site, logins["customer"], DESKTOP), "/usage/"),
            "phone": side_by_side([photograph(phone, path) for path in PHONE_PAGES]),
            "console": photograph(log_in(browser, site, logins["staff"], DESKTOP), "/admin/"),
        }
    options.out.mkdir(parents=True, exist_ok=True)
    for name, picture in pictures.items():
        file = options.out / f"{name}.png"
        picture.save(file, optimize=True)
        print(f"{file}: {file.stat().st_size // 1024} kB")


if __name__ == "__main__":
    main()
