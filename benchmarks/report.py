"""What the timing benchmarks share."""

import math
import os
import subprocess
import sys

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def use_one_thread(module: str) -> None:
    """Start again with one BLAS thread if need be: BLAS reads the setting only as it loads."""
    if not ONE_THREAD.items() <= os.environ.items():
        command = [sys.executable, "-m", module, *sys.argv[1:]]
        sys.exit(subprocess.run(command, env=os.environ | ONE_THREAD, check=False).returncode)


def verdict(name: str, value: float, at_most: float = math.inf, at_least: float = 0.0) -> None:
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    met = at_least <= value <= at_most
    print(f"{name:48}{value:7.2f}   {target:12} {'met' if met else 'MISSED'}", flush=True)
