from functools import cache
from zoneinfo import available_timezones

import tzlocal


@cache
def local_zone() -> str:
    """Return this machine's time zone, or UTC if it has no IANA name."""
    try:
        name = tzlocal.get_localzone_name()
    except (KeyError, ValueError):
        return "UTC"
    return name if name in available_timezones() and name != "Etc/UTC" else "UTC"
