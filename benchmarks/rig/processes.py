"""Processes that a run starts, measures and ends."""

import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

PATIENCE_S = 120
_Found = TypeVar("_Found")


def wait_for(
    condition: Callable[[], _Found], what: str, patience_s: float = PATIENCE_S, pause_s: float = 0.2
) -> _Found:
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(pause_s)
    return found


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def family(parent: psutil.Process) -> list[psutil.Process]:
    try:
        return [parent, *parent.children(recursive=True)]
    except psutil.NoSuchProcess:
        return []


def send(processes: Sequence[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def kill(processes: Sequence[psutil.Process]) -> None:
    """End them as a crash would, with no chance to tidy up."""
    send(processes, signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, processes)), "the end of processes", pause_s=0.02)


def cpu_seconds(parent: psutil.Process) -> float:
    """Add up a process and its descendants, with those that have ended."""
    total = 0.0
    for process in family(parent):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


class Service:
    """A command that can be started, killed and started again."""

    def __init__(self, command: Sequence[object], log: Path, **options: Any) -> None:
        self.command, self.log, self.options = [str(word) for word in command], log, options
        self.process: psutil.Popen

    def start(self) -> "Service":
        with self.log.open("a") as log:
            self.process = psutil.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self.options
            )
        return self

    def kill(self) -> None:
        send([self.process], signal.SIGSTOP)  # so that it starts no child meanwhile
        kill(family(self.process))
        self.process.wait()
