"""The `genbif` command."""

import contextlib
import gc
import sys

from genbif_core.cli.commands import app


def main() -> None:
    # The libraries make many objects as they load and little garbage. Looking for it took a sixth of a short run.
    gc.set_threshold(200_000)
    try:
        with contextlib.ExitStack() as stack:
            if sys.argv[1:2] == ["diagram"] and not {"-h", "--help"} & set(sys.argv):
                from genbif_core.plot.painter import standing_by

                stack.enter_context(standing_by())
            app(prog_name="genbif")
    finally:
        gc.freeze()
