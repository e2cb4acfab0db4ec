"""The `genbif` command."""

import gc

from genbif_core.cli.commands import app


def main() -> None:
    # The libraries make many objects as they load and little garbage. Looking for it took a sixth of a short run.
    gc.set_threshold(200_000)
    try:
        app(prog_name="genbif")
    finally:
        gc.freeze()
