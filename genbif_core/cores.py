"""How many cores this process may use."""

import os


def available_cores() -> int:
    """Under a scheduler, only those that it was given."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
