"""A process that has imported the library, and forks for each job. Most jobs take less time than those imports.

The job that Snakemake starts only hands over its streams, and waits. Where there is no such process, it does the work.
"""

import contextlib
import gc
import importlib
import json
import os
import pkgutil
import select
import signal
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

_ADDRESS = "GENBIF_WARM"
# What Snakemake sets for a job of one thread. The libraries read it when they are imported.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_SERVER = "from genbif_core.study import job, warm; warm.serve({}, job.logged_job)"
_LIBRARIES = ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf")
# Seconds between two looks at the parent.
_POLL = 0.05

Work = Callable[[Sequence[str]], int]

_hung_up: list[socket.socket] = []


@contextlib.contextmanager
def warm_process(environment: Mapping[str, str], wanted: bool) -> Iterator[dict[str, str]]:
    """Start the warm process, and yield the variables by which a job finds it. Only on Linux is such a fork safe."""
    if not wanted or sys.platform != "linux":
        yield {}
        return
    # Nobody else may enter this folder, and so hand in work.
    with tempfile.TemporaryDirectory(prefix="genbif-") as folder, socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := str(Path(folder, "jobs")))
        except OSError:
            yield {}
            return
        listener.listen()
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVER.format(listener.fileno())],
            env={**environment, **_ONE_THREAD},
            pass_fds=[listener.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as server:
            listener.close()
            try:
                yield {_ADDRESS: address}
            finally:
                # It may still be importing, and has nothing to save.
                server.kill()


def delegated(arguments: Sequence[str], parent: int) -> int | None:
    """The exit status of the work, or None if no warm process took it.

    At a signal, or when the process `parent` has ended, the work is asked to stop.
    """
    if _ADDRESS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(os.environ[_ADDRESS])
            socket.send_fds(line, [b"\0"], [1, 2])
            line.sendall(json.dumps([list(arguments), str(Path.cwd()), dict(os.environ)]).encode() + b"\n")
            _wait_for(line, parent)
            if not line.recv(1):
                return None
        except OSError:
            return None
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: _hang_up(line))
        _wait_for(line, parent)
        if status := line.recv(1):
            return status[0]
        # A fork that is stopped inside a compiled loop has said so in the log, and ends without an answer.
        if _hung_up:
            return 128 + signal.SIGTERM
    sys.stderr.write("its process was killed; it may have run out of memory\n")
    return 1


def _wait_for(line: socket.socket, parent: int) -> None:
    while not select.select([line], [], [], _POLL)[0]:
        if os.getppid() != parent:
            _hang_up(line)


def _hang_up(line: socket.socket) -> None:
    """Ask the work to stop, by closing our direction of the socket. Its answer can still be read."""
    _hung_up.append(line)
    with contextlib.suppress(OSError):
        line.shutdown(socket.SHUT_WR)


def serve(descriptor: int, work: Work) -> None:
    """Fork for each job until standard input closes, as it does when the run ends in any way."""
    from genbif_core.jit import load_compiled

    listener = socket.socket(fileno=descriptor)

    class Job(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            listener.close()
            _run(self.request, self.rfile.readline, work)

    class Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
        max_children = sys.maxsize

    _import_library()
    load_compiled()
    with Server("", Job, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = listener
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            server.handle_request()
            server.collect_children()
            load_compiled()


def _import_library() -> None:
    """Import the core but not the plugins, since a stranger's may start threads, which a fork would lose."""
    package = importlib.import_module("genbif_core")
    modules = [module.name for module in pkgutil.walk_packages(package.__path__, "genbif_core.")]
    for name in (*modules, *_LIBRARIES):
        if not name.startswith("genbif_core.cli"):
            importlib.import_module(name)
    # The collector would otherwise walk through all of this in each job, and so copy its pages.
    gc.freeze()


def _run(line: socket.socket, read: Callable[[], bytes], work: Work) -> None:
    for target, stream in enumerate(socket.recv_fds(line, 1, 2)[1], 1):
        os.dup2(stream, target)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    arguments, folder, environment = json.loads(read())
    os.chdir(folder)
    os.environ.update(environment)
    line.sendall(b"\0")
    threading.Thread(target=_end_with, args=[line], daemon=True).start()
    try:
        status = work(arguments)
    except BaseException:  # noqa: BLE001  As the interpreter would.
        traceback.print_exc()
        status = 1
    # On a full disk the log cannot be written.
    with contextlib.suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    line.sendall(bytes([status]))


def _end_with(line: socket.socket) -> None:
    """The work must not outlive the job that Snakemake knows of. The signal lets it save what it has."""
    with contextlib.suppress(OSError):
        line.recv(1)
    os.kill(os.getpid(), signal.SIGTERM)
