"""Snakemake as `genbif run` starts it: it ends when that command does, even if that is killed.

The arguments are the command's process id, `remote` or an empty one, and then Snakemake's own.
"""

import os
import signal
import sys
import threading
import time

# Seconds between two looks at the parent.
_POLL = 0.1


def _end_with(parent: int, is_remote: bool) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL)
    if is_remote:
        # Snakemake cancels a cluster's jobs when it is interrupted. It must not fail on its closed output meanwhile.
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os.kill(os.getpid(), signal.SIGINT)
    else:
        # The jobs watch this process in the same way.
        os._exit(1)


if __name__ == "__main__":
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[int(sys.argv[1]), bool(sys.argv[2])], daemon=True).start()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv[:3] = ["snakemake"]
    from snakemake.cli import main

    main()
