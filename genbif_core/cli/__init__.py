"""The `genbif` command."""

import gc

from genbif_core.cli.commands import app

# New objects between two garbage collections. The libraries make many as they load, and little garbage. With Python's
# default, looking for it took a sixth of a short run.
_COLLECT_AFTER = 200_000


def main() -> None:
    gc.set_threshold(_COLLECT_AFTER)
    try:
        app(prog_name="genbif")
    finally:
        gc.freeze()
