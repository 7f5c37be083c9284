"""Hosts made of namespaces: each has its own network, name and processes, and all share files."""

import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import mpi
from support import descendants

UNSHARE = ["unshare", "--net", "--uts", "--mount", "--pid", "--fork", "--mount-proc"]
ADDRESSES = {"alpha": "10.0.0.1", "beta": "10.0.0.2"}


class Host:
    def __init__(self, name, folder):
        self.name = name
        self.scratch = folder / name
        self.scratch.mkdir()
        # The host's first process ends with its input, and takes all the others along.
        self._keeper = subprocess.Popen(
            [*UNSHARE, "sh", "-c", "echo; cat; exit"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._keeper.stdout.readline()
        spaces = f"/proc/{self._keeper.pid}/ns"
        self.network = f"{spaces}/net"
        self.network_entry = ["nsenter", f"--net={self.network}", f"--uts={spaces}/uts"]
        self.entry = [
            *self.network_entry,
            f"--mount={spaces}/mnt",
            f"--pid={spaces}/pid_for_children",
        ]

    def command(self, *words):
        inside = ["env", "-C", os.getcwd(), f"TMPDIR={self.scratch}", *map(str, words)]
        return self.entry + inside

    def run(self, *words):
        result = subprocess.run(self.command(*words), capture_output=True, text=True, timeout=120)
        assert result.returncode == 0, f"{words}\n{result.stdout}\n{result.stderr}"
        return result.stdout

    def log_in(self, hjmad, monkeypatch):
        """Makes the `hjmad` fixture run its commands on this host."""
        hjmad.prefix = self.command()
        for name, value in mpi.ON_TWO_HOSTS.items():
            monkeypatch.setenv(name, value)

    def processes(self):
        """Those that have left their parents here, as a Slurm job's and mpirun's daemons do."""
        return descendants(self._keeper.pid)

    def show_own_network(self):
        """In /sys, where MPICH's UCX looks for interfaces."""
        self.run("mount", "-t", "sysfs", "sysfs", self.scratch)
        for folder in ("class/net", "devices/virtual/net"):
            self.run("mount", "--bind", self.scratch / folder, f"/sys/{folder}")
        self.run("umount", self.scratch)

    def set_link(self, state):
        self.run("ip", "link", "set", "wire", state)

    def lose(self):
        """Cuts the wire, so that no connection is closed, and freezes what runs here."""
        self.set_link("down")
        self.freeze()

    def freeze(self):
        for pid in self.processes()[1:]:
            with contextlib.suppress(OSError):
                if Path(f"/proc/{pid}/comm").read_text() != "cat\n":
                    os.kill(pid, signal.SIGSTOP)

    def power_off(self):
        if self._keeper.returncode is None:
            self._keeper.communicate(timeout=120)


@contextlib.contextmanager
def two_hosts(folder):
    """alpha and beta, which reach each other and nothing else."""
    if not shutil.which("ip"):
        pytest.skip("needs ip, of the package iproute2")
    if subprocess.run([*UNSHARE, "true"], capture_output=True).returncode != 0:
        pytest.skip("needs root, with the right to make namespaces")
    names = folder / "hosts"
    names.write_text("127.0.0.1 localhost\n" + "".join(f"{a} {n}\n" for n, a in ADDRESSES.items()))
    with contextlib.ExitStack() as stack:
        hosts = []
        for name in ADDRESSES:
            hosts.append(Host(name, folder))
            stack.callback(hosts[-1].power_off)
        subprocess.run(
            ["ip", "link", "add", "name", "wire", "netns", hosts[0].network, "type", "veth"]
            + ["peer", "name", "wire", "netns", hosts[1].network],
            check=True,
        )
        for host in hosts:
            host.run("hostname", host.name)
            host.run("mount", "--bind", names, "/etc/hosts")
            host.run("mount", "-t", "tmpfs", "tmpfs", "/dev/shm")
            host.show_own_network()
            host.run("ip", "address", "add", f"{ADDRESSES[host.name]}/24", "dev", "wire")
            host.run("ip", "link", "set", "lo", "up")
            host.set_link("up")
        yield hosts
