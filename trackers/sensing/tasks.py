from collections.abc import Callable

# Run by the workers: each task's name, and its function of a row's id.
TASKS: dict[str, Callable[[int], None]] = {}
