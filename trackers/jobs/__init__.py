"""Work that lives in the database.

A row is *dirty* while its result is older than its input. Each change of input raises `version`.
A worker notes the version, computes outside any transaction, and stores its result only if nothing
newer was stored meanwhile. So two workers on one row, or input that arrives mid-task, are both
safe, and the lease serves only to save effort and to count the attempts of a worker that died.
"""

from trackers.jobs.queueing import HINT_PATIENCE, MOST_QUEUED, hurry, mark_dirty, sweep
from trackers.jobs.rows import Job, kinds, pending
from trackers.jobs.running import renew_lease, run, run_together

__all__ = [
    "HINT_PATIENCE",
    "MOST_QUEUED",
    "Job",
    "hurry",
    "kinds",
    "mark_dirty",
    "pending",
    "renew_lease",
    "run",
    "run_together",
    "sweep",
]
