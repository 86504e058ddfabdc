from portal import settings as _site
from portal.settings import *  # noqa: F403

INSTALLED_APPS = [*_site.INSTALLED_APPS, "benchmarks.baseline"]
ROOT_URLCONF = "benchmarks.baseline.urls"
