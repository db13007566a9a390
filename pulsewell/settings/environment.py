"""Settings read from environment variables. A bad value stops start-up and says how to fix it.

An empty variable counts as unset, as Compose passes them, and `smtps` means implicit TLS. Neither
django-environ nor environs reads them so, which is why this file does not use either.
"""

import os
import re
from importlib.util import find_spec
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured
from redis.connection import parse_url

from pulsewell import data_folder

S3_OPTIONS = {"endpoint", "region"}
NAMES = {
    f"PULSEWELL_{name}"
    for name in (
        "ACCOUNT_REQUESTS", "DATA_DIR", "DEVICE_REQUESTS", "EMAIL_FROM", "HOT_DAYS",
        "HOT_RESULT_DAYS", "METRICS_TOKEN", "PUBLIC_URL", "QUOTA_MB", "RETENTION_DAYS",
        "SECRET_KEY", "SIGNUP", "STORAGE_URL", "STRICT_HTTPS", "TILE_CREDIT", "TILE_URL",
        "UPLOAD_MB", "WEBHOOK_NETWORKS",
    )
}  # fmt: skip


def switch(name: str, *, default: bool) -> bool:
    value = os.environ.get(name, "").strip().lower()
    if value in ("1", "true", "yes", "on"):
        return True
    if value in ("0", "false", "no", "off"):
        return False
    if value:
        raise ImproperlyConfigured(f"{name} is {value!r}. Set it to on or off.")
    return default


def whole_number(name: str, *, default: int, least: int = 0) -> int:
    value = os.environ.get(name, "").strip() or str(default)
    if not value.isdecimal() or int(value) < least:
        raise ImproperlyConfigured(
            f"{name} is {value!r}. Set it to a whole number from {least} up."
        )
    return int(value)


def days(name: str, *, default: int | None, fewest: int = 1) -> int | None:
    """Read a number of days, or None for ever."""
    value = os.environ.get(name, "").strip().lower()
    if value in ("", "forever"):
        return None if value else default
    if not (value.isdecimal() and fewest <= int(value) <= 36500):
        raise ImproperlyConfigured(
            f"{name} is {value!r}. Set it to {fewest} to 36500 days, or forever."
        )
    return int(value)


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(each) for each in os.environ.get(name, "").replace(",", " ").split()]
    except ValueError as error:
        raise ImproperlyConfigured(
            f"{name}: {error}. List networks such as 192.168.1.0/24, with commas between."
        ) from None


def tile_server() -> tuple[str, str]:
    """Return the pattern of a map tile's address, and its origin. Both are empty if it is unset."""
    example = "https://tiles.example.org/{z}/{x}/{y}.png"
    if (found := url("PULSEWELL_TILE_URL", ("http", "https"), example)) is None:
        return "", ""
    pattern = found.geturl()
    if not (
        re.fullmatch(r"[\w.:-]+", found.netloc) and all(f"{{{each}}}" in pattern for each in "zxy")
    ):
        raise ImproperlyConfigured(
            f"PULSEWELL_TILE_URL needs one host, and {{z}}, {{x}} and {{y}}, as in {example}."
        )
    return pattern, f"{found.scheme}://{found.netloc}"


def url(name: str, schemes: tuple[str, ...], example: str) -> SplitResult | None:
    """Read a URL. Its value stays out of the error, since it may hold a password."""
    value = os.environ.get(name, "").strip()
    if not value:
        return None
    try:
        parts = urlsplit(value)
        if parts.scheme in schemes and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} is not a usable URL. It should look like {example}.")


def public_url() -> SplitResult | None:
    example = "https://pulse.example.org or http://192.168.1.20:8000"
    parts = url("PULSEWELL_PUBLIC_URL", ("http", "https"), example)
    if parts and (not parts.hostname or parts.path.strip("/") or parts.query):
        raise ImproperlyConfigured(
            f"PULSEWELL_PUBLIC_URL must be a host with no path, such as {example}."
        )
    return parts


def database() -> dict[str, Any]:
    example = "postgres://user:password@host:5432/pulsewell"
    if url("DATABASE_URL", ("postgres", "postgresql"), example):
        config = dict(dj_database_url.config(conn_max_age=300, conn_health_checks=True))
        options: Any = config.get("OPTIONS", {})
        return config | {"OPTIONS": {"connect_timeout": 5, **options}}
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": data_folder.data_dir() / "pulsewell.sqlite3",
        "CONN_MAX_AGE": 300,
        "OPTIONS": {
            # FULL: an acknowledged epoch survives a power cut. IMMEDIATE: a transaction that reads
            # and then writes waits for the lock, where by default it would fail.
            # fullfsync: on macOS, a plain fsync stops at the drive's cache.
            # secure_delete: what is deleted does not linger in the file's free pages.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; "
            "PRAGMA journal_size_limit=16777216; PRAGMA secure_delete=ON; PRAGMA fullfsync=ON",
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
        },
    }


def redis_urls() -> tuple[str, str]:
    """Return the same server's address as Celery spells it, and as redis-py does."""
    name, example = "REDIS_URL", "redis://host:6379/0"
    parts = url(name, ("redis", "rediss", "unix"), example)
    given = os.environ[name].strip() if parts else f"unix://{data_folder.broker_socket()}"
    try:
        options: dict[str, Any] = dict(parse_url(given))  # type: ignore[no-untyped-call]
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} is not a usable URL. It should look like {example}."
        ) from None
    user, password = (quote(options.get(key, ""), safe="") for key in ("username", "password"))
    login, number = f"{user}:{password}@" if user or password else "", options.get("db", 0)
    if parts is None or parts.scheme == "unix":
        path = quote(options.get("path", ""))
        return f"redis+socket://{login}{path}?virtual_host={number}", given
    query = dict(parse_qsl(parts.query))
    query = {key: value for key, value in query.items() if key.startswith("ssl_")}
    if parts.scheme == "rediss":  # Celery would otherwise accept any certificate
        verified = query.setdefault("ssl_cert_reqs", "required") != "none"
        named = verified and options.get("ssl_check_hostname", True)
        query["ssl_check_hostname"] = str(named).lower()
    host = parts.netloc.rpartition("@")[2]
    return f"{parts.scheme}://{login}{host}/{number}?{urlencode(query)}".removesuffix("?"), given


def queue_name(database: dict[str, Any]) -> str:
    """Name the live queue after the database, so that installations can share one Redis."""
    name = Path(database["NAME"]).stem if "sqlite" in database["ENGINE"] else database["NAME"]
    # Escaped, or the live queue of "a.backfill" would be the backfill queue of "a".
    return "pulsewell." + name.replace("%", "%25").replace(".", "%2E")


def _names_a_place(parts: SplitResult) -> bool:
    if parts.scheme == "s3":
        return bool(parts.hostname)
    return not parts.netloc and parts.path.startswith("/") and bool(parts.path.strip("/"))


def raw_storage() -> dict[str, Any]:
    """Return Django's settings for the storage of old raw data."""
    name = "PULSEWELL_STORAGE_URL"
    example = "file:///srv/pulsewell or s3://bucket/prefix?endpoint=https://s3.example.org"
    parts = url(name, ("file", "s3"), example)
    options: dict[str, Any] = dict(parse_qsl(parts.query)) if parts else {}
    if parts and not (_names_a_place(parts) and set(options) <= S3_OPTIONS):
        raise ImproperlyConfigured(f"{name} is not a usable URL. It should look like {example}.")
    if parts is None or parts.scheme == "file":
        folder = unquote(parts.path) if parts else data_folder.data_dir() / "files"
        private = {"file_permissions_mode": 0o600, "directory_permissions_mode": 0o700}
        options = {"location": folder, "allow_overwrite": True, **private}
        return {"BACKEND": "trackers.devices.storage.folder.DurableFolder", "OPTIONS": options}
    if not find_spec("storages"):
        raise ImproperlyConfigured(
            f"{name} names S3, which needs an extra. In Pulsewell's folder: pip install '.[s3]'"
        )
    return {
        "BACKEND": "trackers.devices.storage.s3.Bucket",
        "OPTIONS": {
            "bucket_name": parts.hostname,
            "location": unquote(parts.path).strip("/"),
            "endpoint_url": options.get("endpoint"),
            "region_name": options.get("region"),
            **({"access_key": unquote(parts.username)} if parts.username else {}),
            **({"secret_key": unquote(parts.password)} if parts.password else {}),
        },
    }


def email() -> dict[str, Any]:
    """Return Django's mail settings. With no mail server, each message is saved as a file."""
    schemes = ("smtp", "smtp+tls", "smtps")
    parts = url("EMAIL_URL", schemes, "smtp+tls://user:password@mail.example.org:587")
    if parts is None:
        return {
            "EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend",
            "EMAIL_FILE_PATH": data_folder.data_dir() / "mail",
        }
    return {
        "EMAIL_HOST": parts.hostname,
        "EMAIL_PORT": parts.port or {"smtp": 25, "smtp+tls": 587, "smtps": 465}[parts.scheme],
        "EMAIL_HOST_USER": unquote(parts.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(parts.password or ""),
        "EMAIL_USE_TLS": parts.scheme == "smtp+tls",
        "EMAIL_USE_SSL": parts.scheme == "smtps",
        "EMAIL_TIMEOUT": 15,
    }
