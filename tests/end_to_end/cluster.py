"""A real Slurm of two nodes, which lives in a temporary folder and on hosts of its own."""

import contextlib
import os
import shutil
import signal
import subprocess
import time

import pytest

import mpi
from hosts import two_hosts
from support import wait_for

CONFIGURATION = """
ClusterName=test
SlurmctldHost=alpha
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=30
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/%n/spool
TmpFS={folder}/%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n/slurmd.pid
SlurmdLogFile={folder}/%n/slurmd.log
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MailProg=/bin/true
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=100
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
ReturnToService=2
GresTypes=gpu
NodeName=alpha,beta CPUs=4 RealMemory=1000 Gres=gpu:2
PartitionName=DEFAULT Nodes=ALL MaxTime=1-0
PartitionName=main Default=YES
PartitionName=cancelling PreemptMode=CANCEL
PartitionName=urgent PriorityTier=2
"""

# Slurm hands out GPUs by the names of device files, and never opens them.
GPUS = "Name=gpu File=/dev/null\nName=gpu File=/dev/zero\n"


class Cluster:
    def __init__(self, folder, hosts):
        self.folder = folder
        self.login, self.other = hosts
        self.daemons = []

    def __call__(self, *words):
        return self.login.run(*words).strip()

    def start(self):
        folder = self.folder
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        (folder / "gres.conf").write_text(GPUS)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        self.start_daemon(self.login, "munged", "-F", "-f", f"-S{folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists)
        self.start_daemon(self.login, "slurmctld", "-D")
        for host in (self.login, self.other):
            self.start_daemon(host, "slurmd", "-D", "-N", host.name)
        wait_for(lambda: self("sinfo", "-h", "-p", "main", "-o", "%D %t") == "2 idle")

    def start_daemon(self, host, *words):
        with open(self.folder / f"{host.name}.{words[0]}.out", "w") as log:
            self.daemons.append(subprocess.Popen(host.command(*words), stdout=log, stderr=log))

    def jobs(self):
        """The state of each job that is queued or running."""
        return dict(line.split() for line in self("squeue", "-h", "-o", "%i %T").splitlines())

    def field(self, job, name):
        return self("squeue", "-h", "-t", "all", "-j", job, "-O", f"{name}:")

    def hurry(self):
        """Spares requeued jobs the delay that Slurm gives them. Returns whether there are jobs."""
        lines = self("squeue", "-h", "-o", "%i %T %r").splitlines()
        for job in (line.split()[0] for line in lines if line.endswith(" PENDING BeginTime")):
            # Slurm kills a job that starts in the second in which its last credential was revoked.
            time.sleep(1)
            update = self.login.command("scontrol", "update", f"job={job}", "StartTime=now")
            subprocess.run(update, capture_output=True)
        return bool(lines)

    def drain(self):
        wait_for(lambda: not self.hurry(), pause=0.25)

    def kill_rank(self, rank):
        """Sends SIGKILL to a rank of the hjmad that runs on this cluster."""
        pids = self.login.processes() + self.other.processes()
        os.kill(mpi.rank_among(pids, rank), signal.SIGKILL)

    def fail(self, host):
        """Takes a node down as a power cut would, but for the controller if it is there."""
        host.freeze()
        if host is self.other:
            host.set_link("down")
        # Slurm would come to this after its SlurmdTimeout.
        self("scontrol", "update", f"node={host.name}", "state=down", "reason=lost")

    def clear(self):
        self("scancel", "--user=root")
        self.drain()


@contextlib.contextmanager
def slurm_cluster(folder):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("SLURM", "SBATCH"))]:
            patch.delenv(name)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        patch.setenv("PATH", os.environ["PATH"] + ":/usr/sbin")
        if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
            pytest.skip("needs the packages munge, slurmctld, slurmd and slurm-client")
        with two_hosts(folder) as hosts:
            cluster = Cluster(folder, hosts)
            cluster.start()
            yield cluster
        for daemon in cluster.daemons:
            daemon.wait()
