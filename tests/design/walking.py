from django.test import Client

from tests.accessibility import assert_accessible


class Walk:
    """A tab that checks each page that it opens, and notes every error in the console."""

    def __init__(self, page, site):
        self.page, self.site, self.complaints = page, site, []
        page.on("console", self._note)

    def _note(self, message):
        # The browser also complains of the page's own status, which `check` has looked at.
        own_status = message.text.startswith("Failed to load") and self._is_page(message)
        if message.type == "error" and not own_status:
            self.complaints.append(f"{message.location['url']}: {message.text}")

    def _is_page(self, message):
        return not message.location["url"].startswith((f"{self.site}/static", f"{self.site}/brand"))

    def log_in(self, user):
        client = Client()
        client.force_login(user)
        self.take_cookies(client)

    def take_cookies(self, client):
        self.page.context.add_cookies(
            [{"name": n, "value": c.value, "url": self.site} for n, c in client.cookies.items()]
        )

    def open(self, path, status=200):
        assert self.page.goto(self.site + path).status == status, path
        assert self.page.url == self.site + path

    def check(self, *paths, status=200):
        for path in paths:
            self.open(path, status)
            self.check_this()

    def check_this(self):
        self.page.evaluate("document.querySelectorAll('main details').forEach(d => d.open = true)")
        assert self.page.locator("h1").count() == 1, self.page.url
        assert_accessible(self.page)

    def press(self, name):
        """By keyboard, and then check the page that it leads to."""
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name, exact=True).press("Enter")
        self.check_this()
