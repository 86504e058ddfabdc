"""The site's settings, one topic a module. `environment` reads what an operator can set."""

from portal.settings.accounts import *
from portal.settings.api import *
from portal.settings.apps import *
from portal.settings.clients import *
from portal.settings.database import *
from portal.settings.environment import *
from portal.settings.feeds import *
from portal.settings.jobs import *
from portal.settings.limits import *
from portal.settings.logs import *
from portal.settings.mail import *
from portal.settings.notifications import *
from portal.settings.oauth import *
from portal.settings.privacy import *
from portal.settings.quality import *
from portal.settings.security import *
from portal.settings.storage import *

# isort: split
from portal.settings import environment, review

if environment.METERPORT_PRODUCTION:
    review.refuse_unless_fit()
