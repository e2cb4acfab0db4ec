"""A private Slurm of one node, on loopback, with its configuration and state in one folder."""

import contextlib
import getpass
import ipaddress
import os
import secrets
import shlex
import shutil
import socket
import subprocess
import time

import psutil

PATH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])

CONFIGURATION = """\
ClusterName=genbif
SlurmctldHost={host}(ADDRESS)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
NodeName={host} NodeAddr=ADDRESS CPUs=2 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def missing():
    """Why it cannot be started here, or nothing."""
    if not all(shutil.which(name, path=PATH) for name in ("munged", "slurmctld", "slurmd", "sbatch")):
        return "Slurm is not installed: apt-get install slurm-wlm munge"
    # The daemons can only be told to listen at the host's own address.
    with contextlib.suppress(OSError):
        if ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
            return ""
    return "this machine's name must resolve to a loopback address, as in Debian's /etc/hosts"


def _free_ports(address):
    with socket.create_server((address, 0)) as a, socket.create_server((address, 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return found


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


@contextlib.contextmanager
def one_node(folder, setenv):
    """`setenv` must point Slurm's commands at it. The folder's path must be short enough for a socket."""
    address, host = socket.gethostbyname(socket.gethostname()), socket.gethostname().partition(".")[0]
    text = CONFIGURATION.format(host=host, user=getpass.getuser(), folder=folder, ports=_free_ports(address))
    (folder / "slurm.conf").write_text(text.replace("ADDRESS", address))
    setenv("SLURM_CONF", str(folder / "slurm.conf"))
    # Snakemake's plugin hides that variable from srun, which would then look for another cluster.
    srun = shlex.join(["env", f"SLURM_CONF={folder}/slurm.conf", shutil.which("srun")])
    (folder / "srun").write_text(f'#!/bin/sh\nexec {srun} "$@"\n')
    (folder / "srun").chmod(0o700)
    setenv("PATH", os.pathsep.join([str(folder), os.environ["PATH"]]))
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(secrets.token_bytes(128))
    for name in ("state", "spool"):
        (folder / name).mkdir()
    files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    with contextlib.ExitStack() as stack:

        def start(name, *options):
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            process = subprocess.Popen([shutil.which(name, path=PATH), *options], stdout=log, stderr=log, cwd=folder)
            stack.enter_context(process)
            stack.callback(process.terminate)
            return psutil.Process(process.pid)

        start("munged", "--foreground", "--force", *(f"--{x}={folder}/munge.{y}" for x, y in files.items()))
        wait_for((folder / "munge.socket").exists, "munged")
        daemons = [start("slurmctld", "-D", "-c"), start("slurmd", "-D", "-N", host)]
        wait_for(lambda: ask("sinfo", "--noheader", "--format=%t") == "idle", f"the node; see {folder}")
        listening = {one.laddr.ip for x in daemons for one in x.net_connections() if one.status == psutil.CONN_LISTEN}
        assert listening == {address}
        try:
            yield
        finally:
            ask("scancel", "--partition=all")
            wait_for(lambda: not ask("squeue", "--noheader"), "the jobs to end")
