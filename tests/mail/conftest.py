from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from tests.installations import free_port


class Server:
    """A real SMTP server. `refusals` maps an address, or "DATA", to the reply that it gets."""

    def __init__(self):
        self.port, self.running = free_port(), None
        self.received, self.recipients, self.refusals = [], [], {}

    def start(self, **options):
        self.running = Controller(self, hostname="127.0.0.1", port=self.port, **options)
        self.running.start()

    def stop(self):
        if self.running:
            self.running.stop()
            self.running = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.refusals:
            self.recipients += envelope.rcpt_tos
            self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.refusals.get("DATA", "250 OK")


@pytest.fixture
def smtp(settings):
    """Named in the settings, and not yet started."""
    server = Server()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_HOST_USER = settings.EMAIL_HOST_PASSWORD = ""
    settings.EMAIL_USE_TLS = settings.EMAIL_USE_SSL = False
    yield server
    server.stop()
