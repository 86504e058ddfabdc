"""What people do on the account pages."""

import re
import time
from urllib.parse import urlsplit

import pyotp
from django.contrib.auth.models import Permission
from django.test import Client
from django.utils import timezone

from portal.accounts import invitations
from portal.accounts.models import User
from tests.mailbox import delivered
from usage.audit.models import AuditEntry

PASSWORD = "a long enough phrase"
PASSWORDS = {"password1": PASSWORD, "password2": PASSWORD}
ACCEPT = "/accounts/activate/accept/"
ENROL = "/accounts/2fa/totp/activate/"


def make_login(email="home@example.com", *permissions, **fields):
    user = User.objects.create_user(email, PASSWORD, **fields)
    user.user_permissions.set(Permission.objects.filter(codename__in=permissions))
    return user


def log_in(client, email="home@example.com", password=PASSWORD, **more):
    return client.post("/accounts/login/", {"login": email, "password": password, **more})


def logged_in(user):
    client = Client()
    log_in(client, user.email)
    return client


def code_for(customer):
    return invitations.make_code(customer=customer, now=timezone.now())[1]


def type_code(client, code):
    return client.post("/accounts/activate/", {"code": code})


def mail_to(address):
    return [message for message in delivered() if message.to == [address]]


def link_to(address):
    """The path and query of the link in the latest email to that address that has one."""
    links = re.findall(r"http\S+", " ".join(message.body for message in mail_to(address)))
    return urlsplit(links[-1])._replace(scheme="", netloc="").geturl()


def invited(customer, email):
    invitations.invite_by_email(customer=customer, email=email, now=timezone.now())
    return link_to(email)


def enrol(client):
    """Returns the authenticator app."""
    app = pyotp.TOTP(client.get(ENROL).context["form"].secret)
    assert client.post(ENROL, {"code": app.now()}).url == "/accounts/2fa/recovery-codes/"
    return app


def second_step(client, code):
    return client.post("/accounts/2fa/authenticate/", {"code": code})


def later(seconds):
    return time.time() + seconds


def audited():
    entries = AuditEntry.objects.filter(action__startswith="login.").order_by("pk")
    return list(entries.values_list("action", flat=True))
