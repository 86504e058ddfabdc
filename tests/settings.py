"""The site's settings in a throwaway home, so that tests never touch a real installation."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="meterport-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in list(os.environ):
    if _name.startswith("METERPORT_") or _name in ("SECRET_KEY", "CELERY_BROKER_URL", "EMAIL_URL"):
        del os.environ[_name]
os.environ["METERPORT_HOME"] = _home
if os.environ.get("DATABASE_URL", "").startswith("sqlite"):
    del os.environ["DATABASE_URL"]

from django.conf import global_settings  # noqa: E402

from portal import settings as _site  # noqa: E402
from portal.settings import *  # noqa: E402

if "sqlite" in _site.DATABASES["default"]["ENGINE"]:
    # A file, because threads cannot share a database in memory as they would a real one.
    _site.DATABASES["default"]["TEST"] = {"NAME": os.path.join(_home, "test.sqlite3")}
_site.DATABASES["default"]["CONN_MAX_AGE"] = 0

PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    *getattr(_site, "PASSWORD_HASHERS", global_settings.PASSWORD_HASHERS),
]
WHITENOISE_AUTOREFRESH = True  # Or each test client would first list every static file.
STAFF_NEED_TWO_FACTOR = False  # Its own tests turn it on.
