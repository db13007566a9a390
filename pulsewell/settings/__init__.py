"""Django's settings. docs/configuration.md lists the environment variables that they read."""

import os

from django.conf import global_settings

from pulsewell import data_folder
from pulsewell.settings import environment

DEBUG = False
DATA_DIR = data_folder.data_dir()
SECRET_KEY = os.environ.get("PULSEWELL_SECRET_KEY") or data_folder.secret_key()

INSTALLED_APPS = [
    "trackers.dashboard",  # first, so that its templates stand in for allauth's
    "trackers.transfers",
    "trackers.review",
    "trackers.social",
    "trackers.alerts",
    "trackers.sensing",
    "trackers.metrics",
    "trackers.devices",
    "accounts.friends",
    "accounts",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "pulsewell.monitoring.health.endpoints",  # first: probes come by any host name, and without TLS
    "pulsewell.web.middleware.trust_the_proxy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "pulsewell.web.middleware.browser_policy",
    "pulsewell.web.middleware.read_chunked_body",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "pulsewell.web.middleware.upload_limit",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "pulsewell.web.urls"
WSGI_APPLICATION = "pulsewell.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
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
TIME_ZONE = "UTC"
LANGUAGE_CODE = "en-gb"

# Static files are served from the installed packages, so there is no collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

DATABASES = {"default": environment.database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL, REDIS_URL = environment.redis_urls()
CELERY_TASK_DEFAULT_QUEUE = environment.queue_name(DATABASES["default"])
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {
    CELERY_TASK_DEFAULT_QUEUE + lane: {} for lane in ("", ".backfill")
}
CELERY_DB_REUSE_MAX = 10_000  # or Celery would connect anew for each task
CACHES = {
    "default": {
        "BACKEND": "pulsewell.web.cache.FallbackRedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": CELERY_TASK_DEFAULT_QUEUE,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
}

# Raw data. By default it leaves PostgreSQL only for a storage that someone has named: each host may
# have a data folder of its own, or lose it with its container.
STORAGES = {**global_settings.STORAGES, "raw": environment.raw_storage()}
_has_storage = "sqlite" in DATABASES["default"]["ENGINE"] or os.environ.get("PULSEWELL_STORAGE_URL")
HOT_DAYS = environment.days("PULSEWELL_HOT_DAYS", default=7 if _has_storage else None)
# Results move only when asked to, since old series then depend on the storage. Today and yesterday
# never do: in any time zone, all that they read is newer than the fewest days allowed.
FEWEST_HOT_RESULT_DAYS = 3
HOT_RESULT_DAYS = environment.days(
    "PULSEWELL_HOT_RESULT_DAYS", default=None, fewest=FEWEST_HOT_RESULT_DAYS
)
RETENTION_DAYS = environment.days("PULSEWELL_RETENTION_DAYS", default=None)
QUOTA_MB = environment.whole_number("PULSEWELL_QUOTA_MB", default=50 * 1024)

# The address that people use.
_public = environment.public_url()
PUBLIC_URL = f"{_public.scheme}://{_public.netloc}" if _public else ""
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _public and _public.hostname:
    ALLOWED_HOSTS.append(f"[{_public.hostname}]" if ":" in _public.hostname else _public.hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
_https = PUBLIC_URL.startswith("https:")
if _https:  # Pulsewell speaks plain HTTP, so a proxy stands in front
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = environment.switch("PULSEWELL_STRICT_HTTPS", default=True)
    SECURE_SSL_HOST = PUBLIC_URL.removeprefix("https://")
    SECURE_REDIRECT_EXEMPT = ["^api/"]  # a token has been sent by then; commands use loopback
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT
    ALLAUTH_TRUSTED_PROXY_COUNT = 1  # or everyone would share the proxy's rate limit
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True

# Accounts
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "today"
SIGNUP_OPEN = environment.switch("PULSEWELL_SIGNUP", default=True)
ACCOUNT_ADAPTER = "accounts.adapter.AccountAdapter"
ACCOUNT_SIGNUP_FORM_CLASS = "accounts.signup.SignupExtras"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email", "password1*", "password2*"]
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[Pulsewell] "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True  # to change the address, which can reset the password
# Anyone may sign up with any address. It belongs to the first account that verifies it.
ACCOUNT_PREVENT_ENUMERATION = "strict"
ACCOUNT_FORMS = {
    "reset_password": "accounts.reset_forms.RequestResetForm",
    "reset_password_from_key": "accounts.reset_forms.NewPasswordForm",
}
ACCOUNT_PASSWORD_RESET_TOKEN_GENERATOR = "accounts.passwords.ResetTokenGenerator"
MFA_ALLOW_UNVERIFIED_EMAIL = True  # or two-factor login would rule out a change of address
MFA_TOTP_ISSUER = "Pulsewell"
ACCOUNT_DEFAULT_HTTP_PROTOCOL = "https" if _https else "http"

globals().update(environment.email())
_host = _public.hostname if _public else "localhost"
DEFAULT_FROM_EMAIL = os.environ.get("PULSEWELL_EMAIL_FROM") or f"pulsewell@{_host}"

UPLOAD_BYTES = 2**20 * environment.whole_number("PULSEWELL_UPLOAD_MB", default=2048, least=1)
DATA_UPLOAD_MAX_NUMBER_FILES = 500
WEBHOOK_NETWORKS = environment.networks("PULSEWELL_WEBHOOK_NETWORKS")

TILE_URL, TILE_ORIGIN = environment.tile_server()
TILE_CREDIT = os.environ.get("PULSEWELL_TILE_CREDIT", "").strip()

METRICS_TOKEN = os.environ.get("PULSEWELL_METRICS_TOKEN", "").strip()

# API
DEVICE_REQUESTS = environment.whole_number("PULSEWELL_DEVICE_REQUESTS", default=1200)  # a minute
ACCOUNT_REQUESTS = environment.whole_number("PULSEWELL_ACCOUNT_REQUESTS", default=3000)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "accounts.authentication.PersonalTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["trackers.api.throttle.PerMinute"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["trackers.api.conventions.ShallowJSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "trackers.api.conventions.AnswerInJSON",
    "DEFAULT_PAGINATION_CLASS": "trackers.api.conventions.Pages",
    "DEFAULT_SCHEMA_CLASS": "trackers.api.schema.Schema",
    "EXCEPTION_HANDLER": "trackers.api.problems.handle_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Pulsewell",
    "DESCRIPTION": "Raw sensor data in, health figures out, with confidences and tolerances.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "POSTPROCESSING_HOOKS": [],  # enums stay where they are used, under no made-up name
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "pulsewell.monitoring.logs.RedactingFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},  # it would warn of each request that has to wait
        "django.security.DisallowedHost": {"level": "CRITICAL"},  # the answer says what to set
    },
}
