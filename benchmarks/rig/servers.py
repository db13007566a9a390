"""A PostgreSQL and a Redis that belong to one run, so that it may break them."""

import os
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.rig.processes import Service, free_port, listens, send, wait_for


def postgres_folder() -> Path | None:
    """Find PostgreSQL's programs, which Debian keeps off the path."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(each).parent for each in found if each), None)


def are_installed() -> bool:
    return bool(postgres_folder() and shutil.which("redis-server"))


class Postgres(Service):
    def __init__(self, folder: Path) -> None:
        programs, data, port = postgres_folder() or Path(), folder / "postgres", free_port()
        self.url = f"postgres://postgres@127.0.0.1:{port}/postgres"
        options: dict[str, Any] = {"cwd": data}
        data.mkdir()
        if os.geteuid() == 0:  # it refuses to run as root
            folder.chmod(0o711)
            shutil.chown(data, "postgres")
            options["user"] = "postgres"
        create = [programs / "initdb", data, "-Upostgres", "-Atrust", "-EUTF8", "--no-sync"]
        subprocess.run(create, check=True, capture_output=True, **options)
        command = [programs / "postgres", "-D", data, "-p", port, "-h", "127.0.0.1", "-k", ""]
        super().__init__(command, folder / "postgres.log", **options)

    def start(self) -> "Postgres":
        super().start()
        wait_for(self._answers, "PostgreSQL", pause_s=0.05)
        return self

    def _answers(self) -> bool:
        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True

    def kill(self) -> None:
        """Stop at once, with no checkpoint, so that the next start has to recover from the log."""
        send([self.process], signal.SIGQUIT)  # unlike SIGKILL, it frees the shared memory
        self.process.wait()


class Redis(Service):
    def __init__(self, folder: Path) -> None:
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        command = ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        super().__init__(command, folder / "redis.log", cwd=folder)

    def start(self) -> "Redis":
        super().start()
        wait_for(lambda: listens(self.port), "Redis", pause_s=0.05)
        return self
