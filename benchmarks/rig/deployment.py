"""A whole Pulsewell in either of its two sizes."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import psutil
import psycopg

from benchmarks.rig import processes
from benchmarks.rig.people import Person
from benchmarks.rig.processes import Service, free_port, listens, wait_for
from benchmarks.rig.servers import Postgres, Redis

SIZES = ("postgresql", "embedded")
UNTHROTTLED = {"PULSEWELL_ACCOUNT_REQUESTS": "0", "PULSEWELL_DEVICE_REQUESTS": "0"}
# Many accounts at once, and with no password: hashing each would take a second.
ADD_PEOPLE = """
import json, sys
from pulsewell import startup
startup.load_django()
from accounts.models import PersonalToken, User
users = [User.objects.create(username=name) for name in sys.argv[1:]]
print(json.dumps([PersonalToken.issue(user=user, name="Rig") for user in users]))
"""


class Deployment:
    """`pulsewell serve` by itself, or each role apart on PostgreSQL and Redis."""

    def __init__(self, folder: Path, size: str, stack: ExitStack) -> None:
        self.folder, self.is_embedded, self.port = folder, size == "embedded", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.services: dict[str, Service] = {}
        self._stack = stack
        (folder / "log").touch()
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PULSEWELL_")}
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)
        self.environment = inherited | {
            "PULSEWELL_DATA_DIR": str(folder / "data"),
            "DJANGO_SETTINGS_MODULE": "pulsewell.settings",
            **dict.fromkeys(("DATABASE_URL", "REDIS_URL", "EMAIL_URL"), ""),
        }

    def start(self, workers: int, concurrency: int) -> None:
        if self.is_embedded:
            self._role("serve", "serve", "--port", self.port)
        else:
            postgres, redis = Postgres(self.folder), Redis(self.folder)
            self._add("database", postgres)
            self._add("broker", redis)
            self.environment |= {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url}
            self._role("web", "web", "--port", self.port)
        self.wait_for_web()
        if not self.is_embedded:
            self._role("beat", "beat")
            for number in range(workers):
                self._role(f"worker {number}", "worker", "--concurrency", concurrency)

    def _role(self, name: str, *arguments: object) -> None:
        command = [sys.executable, "-m", "pulsewell", *arguments]
        self._add(name, Service(command, self.folder / "log", env=self.environment))

    def _add(self, name: str, service: Service) -> None:
        self.services[name] = service.start()
        self._stack.callback(service.kill)

    def wait_for_web(self) -> None:
        wait_for(lambda: listens(self.port), "the web server", pause_s=0.1)

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text()

    def add_people(self, *names: str) -> list[Person]:
        command = [sys.executable, "-c", ADD_PEOPLE, *names]
        printed = subprocess.run(command, env=self.environment, check=True, stdout=subprocess.PIPE)
        people = [Person(self.url, token) for token in json.loads(printed.stdout)]
        return [self._stack.enter_context(closing(person)) for person in people]

    def roles(self) -> dict[str, psutil.Process]:
        """Return the first process of each role."""
        if not self.is_embedded:
            return {name: service.process for name, service in self.services.items()}
        names = {"web": "web", "worker": "worker 0", "beat": "beat"}
        found = {}
        for child in filter(processes.is_alive, self.services["serve"].process.children()):
            words = child.cmdline()
            found[next((names[word] for word in words if word in names), "broker")] = child
        return found

    def pause_workers(self) -> None:
        for role, first in self.roles().items():
            if role.startswith("worker"):
                processes.send(processes.family(first), signal.SIGSTOP)

    def cpu_seconds(self) -> dict[str, float]:
        return {name: processes.cpu_seconds(first) for name, first in self.roles().items()}

    def query(self, sql: str) -> list[Any]:
        if self.is_embedded:
            with closing(sqlite3.connect(self.folder / "data/pulsewell.sqlite3", 30)) as file:
                return file.execute(sql).fetchall()
        with psycopg.connect(self.environment["DATABASE_URL"], autocommit=True) as server:
            cursor = server.execute(sql.encode())
            return cursor.fetchall() if cursor.description else []

    def database_bytes(self) -> int:
        if self.is_embedded:
            pages = "pragma_page_count, pragma_freelist_count, pragma_page_size"
            sql = f"SELECT (page_count - freelist_count) * page_size FROM {pages}"
        else:
            sql = "SELECT pg_database_size(current_database())"
        return int(self.query(sql)[0][0])


@contextmanager
def deployed(
    size: str, *, workers: int = 1, concurrency: int = 2, **settings: str
) -> Iterator[Deployment]:
    """Start a deployment, and end all its processes afterwards. `serve` picks its own workers."""
    with tempfile.TemporaryDirectory(prefix="pulsewell-") as folder, ExitStack() as stack:
        deployment = Deployment(Path(folder), size, stack)
        deployment.environment |= settings
        try:
            deployment.start(workers, concurrency)
            yield deployment
        except Exception as error:
            error.add_note(f"The end of its log:\n{deployment.log[-4000:]}")
            raise
