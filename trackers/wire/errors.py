class WireError(ValueError):
    """A sync breaks the format. `field` is the path to the offending part, or its header."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(f"{field} {cause}")
        self.field = field
        self.cause = cause


class TooLargeError(WireError):
    """A sync is over a limit that smaller batches would meet."""


class UnsupportedError(WireError):
    """A sync uses a media type or compression that the format does not have."""
