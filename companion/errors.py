"""The companion's errors. Each message names the cause and how to fix it."""


class SyncError(Exception):
    """Talking to the server, or keeping the queue, failed. `status` is HTTP's, if it answered."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class ReadError(ValueError):
    """A file cannot be read as a recording."""


class SensorError(Exception):
    """A Bluetooth sensor cannot be found, or has nothing to give."""
