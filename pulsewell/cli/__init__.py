"""The `pulsewell` command. Each command imports what it needs as it runs, to start quickly."""

import os

# The arrays are small and the parallelism is across processes, so BLAS threads would only contend.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_variable, "1")

from pulsewell.cli import analyze, bridge, people, server, tracker, upkeep, upload  # noqa: E402, F401
from pulsewell.cli.base import main  # noqa: E402

__all__ = ["main"]
