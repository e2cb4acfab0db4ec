"""Run every group, or those that are named, and write the results."""

import os
import sys
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

# Each group's file. A budget has a limit in place of a peer. Budgets go first, as a child process inherits
# its parent's peak memory.
_WITH_PEERS = ["equilibria", "curves", "cycles", "connections", "surfaces", "sampling", "lyapunov"]
GROUPS = dict.fromkeys(["budgets", "stops"], "budgets.json") | dict.fromkeys(_WITH_PEERS, "benchmarks.json")


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in GROUPS]:
        print(f"unknown group '{unknown[0]}'; known: {', '.join(GROUPS)}", file=sys.stderr)
        sys.exit(2)
    # Before NumPy is loaded. AUTO, too, can be far slower with threads.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    from benchmarks.records import replace_group

    for group in (group for group in GROUPS if group in names or not names):
        path, rows = Path("results", GROUPS[group]), []
        # If the group fails, its old rows must not pass for new ones.
        replace_group(path, group, rows)
        for row in import_module(f"benchmarks.{group}").cases():
            rows.append({"group": group, **row, "date": datetime.now(UTC).isoformat(timespec="seconds")})
            replace_group(path, group, rows)
            print(
                group,
                *(f"{key}={x:.3g}" if isinstance(x, float) else f"{key}={x}" for key, x in row.items()),
                flush=True,
            )


main(sys.argv[1:])
