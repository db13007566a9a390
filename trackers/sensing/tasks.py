from collections.abc import Callable

from trackers.sensing.fit_task import judge_test
from trackers.sensing.models import FitTest, Policy
from trackers.sensing.tuning_task import tune_device

# Run by the workers: each task's name, and its function of a row's id.
TASKS: dict[str, Callable[[int], None]] = {Policy.TASK: tune_device, FitTest.TASK: judge_test}
