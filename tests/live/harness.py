"""A real Pulsewell, in processes of its own, on loopback."""

import os
import signal
import subprocess
import sys
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx
import psutil
import psycopg
import redis

from benchmarks.rig.processes import PATIENCE_S, free_port, listens, wait_for


@contextmanager
def own_database():
    """Yield a DATABASE_URL: of a new database if the tests run on PostgreSQL, else empty."""
    url, name = os.environ["DATABASE_URL"], f"pulsewell_live_{uuid.uuid4().hex[:12]}"
    if not url:
        yield ""
        return
    with psycopg.connect(url, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(url)._replace(path=f"/{name}").geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
            if os.environ["REDIS_URL"]:
                with redis.from_url(os.environ["REDIS_URL"]) as broker:
                    for key in broker.scan_iter(f"*{name}*"):
                        broker.delete(key)


class Installation:
    """A data folder and a database, and the `pulsewell` command run against them."""

    def __init__(self, folder, database_url="", **environment):
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = os.environ | {
            "PULSEWELL_DATA_DIR": str(folder / "data"),
            "DATABASE_URL": database_url,
            "REDIS_URL": os.environ["REDIS_URL"] if database_url else "",
            "DJANGO_SETTINGS_MODULE": "pulsewell.settings",
            "TZ": "UTC",
            **environment,
        }

    def _options(self, arguments):
        command = [sys.executable, "-m", "pulsewell", *map(str, arguments)]
        return {"args": command, "env": self.environment, "stdin": subprocess.DEVNULL}

    def run(self, *arguments, status=0):
        options = self._options(arguments)
        done = subprocess.run(**options, capture_output=True, text=True, timeout=PATIENCE_S)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @contextmanager
    def serving(self, command="serve"):
        with (self.folder / "log").open("w") as log:
            options = self._options([command, "--port", self.port])
            self.process = subprocess.Popen(**options, stdout=log, stderr=log)
        try:
            wait_for(lambda: self._is_up(command) or self.process.poll() is not None, "the server")
            assert self.process.poll() is None, self.log
            yield self
        finally:
            self.process.send_signal(signal.SIGTERM if command == "web" else signal.SIGINT)
            self.process.wait(PATIENCE_S)

    def _is_up(self, command):
        return listens(self.port) if command == "web" else "Ctrl-C" in self.log

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def add_person(self, name):
        password = self.run("adduser", name).stdout.strip()
        return Person(self, name, password, self.run("token", name).stdout.removesuffix("\n"))


class Person:
    def __init__(self, installation, name, password, token):
        self.installation, self.name, self.password, self.token = (
            installation,
            name,
            password,
            token,
        )
        self.options = ["--url", installation.url, "--token", token]

    def request(self, method, route, *, token=None, headers=None, **options):
        headers = {"Authorization": f"Bearer {token or self.token}", **(headers or {})}
        url = f"{self.installation.url}/api/v1/{route}"
        return httpx.request(method, url, headers=headers, trust_env=False, timeout=60, **options)

    def get(self, route, **query):
        return self.request("GET", route, params=query).raise_for_status().json()

    def pair(self):
        return self.request("POST", "devices", json={"name": "Watch"}).json()["token"]

    def settle(self):
        wait_for(lambda: self.get("status")["pending"] == 0, "the workers")

    def upload(self, path, *options):
        done = self.installation.run("upload", path, *self.options, *options)
        self.settle()
        return done
