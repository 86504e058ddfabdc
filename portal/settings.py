from pathlib import Path

import environ

env = environ.Env()
ROOT = Path(__file__).resolve().parent.parent
METERPORT_HOME = Path(env.str("METERPORT_HOME", "var")).resolve()
METERPORT_HOME.mkdir(parents=True, exist_ok=True)
METERPORT_URL = env.str("METERPORT_URL", "")
METERPORT_TIME_ZONE = env.str("METERPORT_TIME_ZONE", "")
SECRET_KEY = env.str("SECRET_KEY", "replaced-by-the-key-made-at-first-start")
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
DATABASES = {"default": env.db("DATABASE_URL", f"sqlite:///{METERPORT_HOME}/meterport.sqlite3")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
AUTH_USER_MODEL = "accounts.User"
INSTALLED_APPS = [
    "portal.accounts",
    "usage",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
ROOT_URLCONF = "portal.urls"
STATIC_URL = "/static/"
TIME_ZONE = "UTC"
USE_TZ = True
