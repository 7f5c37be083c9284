"""The MPI that hjmad was built with, and what the tests do differently for each."""

import contextlib
import os
import subprocess
from pathlib import Path

MPIRUN = os.environ.get("HJMAD_TEST_MPIRUN", "mpirun")
MPICC = os.environ.get("HJMAD_TEST_MPICC", "mpicc")

_VERSION = subprocess.run([MPIRUN, "--version"], capture_output=True, text=True).stdout
MPICH = "HYDRA" in _VERSION
OPEN_MPI_4 = ") 4." in _VERSION
SRUN_MPI = "--mpi=pmi2" if MPICH else "--mpi=pmix"

# Ranks talk over shared memory and loopback alone.
ON_ONE_HOST = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "PRTE_MCA_if_include": "lo",
    "UCX_TLS": "self,sm",
}

ON_TWO_HOSTS = {
    "OMPI_MCA_btl": "self,vader,tcp",
    "OMPI_MCA_oob_tcp_if_include": "wire",
    "PRTE_MCA_if_include": "wire",
    "UCX_TLS": "self,tcp",
    "UCX_NET_DEVICES": "wire",
}

# What stands in for ssh.
AGENT = ["OMPI_MCA_plm_rsh_agent", "PRTE_MCA_plm_ssh_agent", "HYDRA_LAUNCHER_EXEC"]

# Where a killed launcher leaves its files.
LITTER = [
    "OMPI_MCA_orte_tmpdir_base",
    "OMPI_MCA_btl_vader_backing_directory",
    "PRTE_MCA_prte_tmpdir_base",
]


def mpirun(ranks):
    return [MPIRUN, *([] if MPICH else ["--oversubscribe"]), "-n", str(ranks)]


def rank_among(pids, rank):
    """The first of the processes that is hjmad's rank of that number."""
    for pid in pids:
        with contextlib.suppress(OSError):
            variables = set(Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"))
            marks = {f"{name}_RANK={rank}".encode() for name in ("PMIX", "PMI")}
            if variables & marks and Path(f"/proc/{pid}/comm").read_text() == "hjmad\n":
                return pid
    raise AssertionError(f"there is no rank {rank}")
