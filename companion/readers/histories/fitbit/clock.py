"""Times that name no zone. A reading of such a clock is kept as if it were UTC, in seconds."""

from collections.abc import Sequence
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from analytics.arrays import FloatArray
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories.fitbit.contents import AS_EXPORTED, UNIX
from companion.readers.histories.history import DAY_S

PATTERN = np.frombuffer(b"00/00/00 00:00:00", np.uint8)  # month first
IS_DIGIT = np.equal(PATTERN, ord("0"))
ZONE_STEP_S = 900  # clocks change only at quarter hours
LATEST = 2**32


def readings(member: Member, texts: Sequence[str]) -> FloatArray:
    """Parse times such as "12/31/17 16:42:00", all at once."""
    data = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8)
    if len(data) == len(texts) * len(PATTERN):
        above = data.reshape(-1, len(PATTERN)) - PATTERN  # wraps around below zero
        pairs = above[:, 0::3].astype(np.int64) * 10 + above[:, 1::3]
        month, day, year, hour, minute, second = pairs.T
        months = ((year + 30) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1)
        if (
            (above <= 9 * IS_DIGIT).all()
            and ((pairs >= (1, 1, 0, 0, 0, 0)) & (pairs <= (12, 31, 99, 23, 59, 59))).all()
            and (days.astype("datetime64[M]") == months).all()
        ):
            seconds = days.astype(np.int64) * DAY_S + hour * 3600 + minute * 60 + second
            return np.asarray(seconds, dtype=float)
    raise ReadError(f"{member.name} has a time that is not like 12/31/17 16:42:00. {AS_EXPORTED}")


def local_instant(reading: float, zone: ZoneInfo, fold: int = 0) -> float:
    """`fold` is 1 for the second time that a clock shows an hour."""
    if not 0 < reading < LATEST:
        return np.nan
    return (UNIX + timedelta(seconds=reading)).replace(tzinfo=zone, fold=fold).timestamp()


def local_instants(read: FloatArray, zone: ZoneInfo) -> FloatArray:
    steps, index = np.unique(read // ZONE_STEP_S * ZONE_STEP_S, return_inverse=True)
    behind = np.array([local_instant(each, zone) - each for each in steps.tolist()])
    return np.asarray(read + behind[index])


def local_noons(days: FloatArray, zone: ZoneInfo) -> FloatArray:
    return local_instants((days + 0.5) * DAY_S, zone)
