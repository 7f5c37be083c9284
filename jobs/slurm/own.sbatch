#!/bin/bash
# A batch script to adapt, for those who do not want the one that hjmad submit writes.
# Submit it from the job's folder:  sbatch own.sbatch
#SBATCH --ntasks=5
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120

job=job.toml
run=run
time_limit=28m # A little under --time.
max_requeues=20

# module load ...

if [[ -e $run/run.h5 ]]; then command=(resume "$run"); else command=(run "$job" --out "$run"); fi

# hjmad starts a rank for each task: with mpirun, or with srun if you export HJMAD_MPIRUN=srun.
# The overlap leaves the CPUs to simulators that are srun steps.
SLURM_OVERLAP=1 hjmad "${command[@]}" --workers $((SLURM_NTASKS - 1)) --time-limit "$time_limit" &
launcher=$!

# Slurm's warning reaches only this shell. The evaluations in flight may then end.
trap 'hjmad stop "$run" --requeue --no-wait' USR1
while kill -0 $launcher 2>/dev/null; do wait $launcher; done # A signal ends a wait early.
wait $launcher
status=$?

# 75 also follows scancel and hjmad stop, which should not bring the job back.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < max_requeues)) &&
  [[ $(hjmad status "$run" --json) == *'"stop_reason": "time_limit"'* ]]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
