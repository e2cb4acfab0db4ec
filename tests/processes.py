"""Real processes, for the tests that interrupt or kill one."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time

import psutil

# Only a process that hangs takes this long, even if it has to compile.
PATIENCE = 240


@contextlib.contextmanager
def started(*command, **options):
    """In a process group of its own, as a terminal would start it. Whatever is left of it is killed afterwards."""
    # A shell that runs the tests in the background makes them ignore Ctrl-C.
    heed = "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])"
    command = [sys.executable, "-S", "-c", heed, *map(str, command)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **streams | options) as process:
        try:
            (hung := threading.Timer(PATIENCE, process.kill)).start()
            yield process
        finally:
            hung.cancel()
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def genbif_command(*arguments, first=""):
    """`first` is Python code that runs in the command's process before it."""
    return [sys.executable, "-c", f"{first}\nfrom genbif_core.cli import main; main()", *map(str, arguments)]


def read_until(process, start):
    assert any(line.startswith(start) for line in process.stderr), f"it ended without saying '{start}'"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
