"""How many cores this process may use, and whether it has memory left."""

import contextlib
import os
from functools import cache
from pathlib import Path

# Linux kills a process without warning when the memory is gone. With less than this many bytes left, or less than
# this share of a small allowance, there is just enough to save a result.
_LEAST_ROOM, _LEAST_SHARE = 256 << 20, 0.05
_PROC, _GROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# For control groups of version 2, whose controller has no name, and of version 1.
_GROUP_FILES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}


def available_cores() -> int:
    """Under a scheduler, only those that it was given."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_memory_short() -> bool:
    """Whether this process holds most of the memory of the machine or of its control group, and little is left.

    Only Linux is asked. Other systems refuse an allocation, which raises `MemoryError`, or swap.
    """
    with contextlib.suppress(OSError, KeyError, ValueError):
        own = int((_PROC / "self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        machine = _numbers_in(_PROC / "meminfo")
        allowances = [(1024 * machine["MemTotal:"], 1024 * (machine["MemAvailable:"] + machine["SwapFree:"]))]
        for group, limit, held in _limited_groups():
            # The rest of what a group uses is cached files, which Linux gives up first.
            allowances.append((limit, limit - _numbers_in(group / "memory.stat")[held]))
        return any(own > total / 2 and room < min(_LEAST_ROOM, _LEAST_SHARE * total) for total, room in allowances)
    return False


def _numbers_in(file: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, file.read_text().splitlines())}


@cache
def _limited_groups() -> list[tuple[Path, int, str]]:
    """The control groups by which a scheduler or a container limits this process.

    Each has its folder, its limit in bytes, and the line of its `memory.stat` that counts what processes hold.
    """
    limits = []
    for line in (_PROC / "self/cgroup").read_text().splitlines():
        _, controller, own = line.split(":", 2)
        if controller in _GROUP_FILES:
            (limit, held), place = _GROUP_FILES[controller], Path(own.lstrip("/"))
            for group in (_GROUPS / controller / one for one in (place, *place.parents)):
                with contextlib.suppress(OSError, ValueError):
                    limits.append((group, int((group / limit).read_text()), held))
    return limits
