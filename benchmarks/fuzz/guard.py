"""Try input under a cap on memory and on processor time."""

import resource
import signal
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable
from types import FrameType

import psutil

MEMORY_BYTES = 500 * 2**20  # beyond what the loaded code takes
HANG_S = 20  # of processor time, which a busy machine does not use up

Trial = tuple[str, Callable[[], object]]


class HangError(BaseException):
    """Not an `Exception`, so that nothing on the way takes it for bad input."""


def _hung(number: int, frame: FrameType | None) -> None:
    raise HangError


def attempt(trials: Iterable[Trial], refusals: tuple[type[Exception], ...]) -> Counter[str]:
    """Count what was taken, refused and failed. A failure is printed. The cap outlasts the call."""
    if sys.platform == "linux":
        cap = psutil.Process().memory_info().vms + MEMORY_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
    signal.signal(signal.SIGPROF, _hung)
    outcomes = Counter(taken=0, refused=0, failed=0)
    for name, trial in trials:
        signal.setitimer(signal.ITIMER_PROF, HANG_S)
        try:
            trial()
            outcomes["taken"] += 1
        except (Exception, HangError) as error:
            out_of_memory = isinstance(error.__context__, MemoryError)
            if isinstance(error, refusals) and not out_of_memory:
                outcomes["refused"] += 1
            else:
                outcomes["failed"] += 1
                print(f"{name}:\n{traceback.format_exc(-4)[-1500:]}", file=sys.stderr)
        signal.setitimer(signal.ITIMER_PROF, 0)
    return outcomes
