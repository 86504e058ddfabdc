import allauth.account.admin
import allauth.mfa.admin
import allauth.socialaccount.admin  # noqa: F401 (these register what is taken out below)
from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django.contrib import admin

from portal.accounts.admin import invitations, users  # noqa: F401

# Each of allauth's own lists would show secrets, or be a second way to give a login away.
admin.site.unregister([EmailAddress, Authenticator, SocialAccount, SocialApp, SocialToken])
