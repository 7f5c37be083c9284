# shellcheck shell=bash disable=SC2154 # hjmad submit sets the variables above.

say() { printf 'hjmad: %s\n' "$*" >&2; }

# Ends the script with status $1 and no further allocation. `hjmad status` shows the reason, $2.
give_up() {
  say "$2"
  printf '%s\n' "$2" >slurm/outcome
  exit "$1"
}

heed_stop() { [[ ! -e slurm/stop ]] || give_up 75 "hjmad stop ended the run"; }

# Asks Slurm about this job. The answers are empty if it does not reply.
ask_slurm() {
  local fields=State:30,RestartCnt:12,PreemptTime:30,TimeLeft:30,NumNodes:12,Reason:40
  for _ in 1 2 3; do
    read -r state restarts preempted left nodes reason < <(
      SLURM_TIME_FORMAT=standard squeue -a -h -t all -j "$SLURM_JOB_ID" -O "$fields"
    ) && return
    sleep 1
  done
}

# Sets $fate to running, preempted, timeout, requeued (by Slurm, or by hand), diminished (by a
# failed node) or cancelled.
learn_fate() {
  ask_slurm
  if [[ $restarts && $first_restarts && $restarts != "$first_restarts" ]]; then
    fate=requeued
  elif [[ $preempted == [0-9]* ]]; then
    fate=preempted
  elif [[ $reason == TimeLimit ]]; then
    fate=timeout
  elif [[ $state == RUNNING && $nodes =~ ^[0-9]+$ ]] && ((nodes < ${SLURM_JOB_NUM_NODES:-0})); then
    fate=diminished
  elif [[ ${state:-RUNNING} == RUNNING && ! $terminated ]]; then
    fate=running
  else
    fate=cancelled
  fi
}

# Sets $progress, which changes with each simulation, and $stop_reason.
read_status() {
  local json
  json=$("$hjmad" status "$run" --json || "$hjmad" status "$run" --json) 2>/dev/null
  progress=$(grep -E '^  "(evaluations|simulations|failures)"' <<<"$json")
  stop_reason=$(sed -n 's/^  "stop_reason": "\(.*\)",$/\1/p' <<<"$json")
}

# Sets $deadline, in $SECONDS, from the time left: [[days-]hours:]minutes:seconds.
plan_time() {
  deadline=
  [[ $left =~ ^((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return
  local part=("${BASH_REMATCH[@]}") seconds
  seconds=$((((10#0${part[3]} * 24 + 10#0${part[4]}) * 60 + 10#${part[5]}) * 60 + 10#${part[6]}))
  deadline=$((SECONDS + (seconds > margin ? seconds - margin : seconds / 2)))
}

# Sets $ranks from the tasks on each node, such as 32(x2),16.
count_ranks() {
  local tasks=${SLURM_TASKS_PER_NODE:-${SLURM_NTASKS:-1}}
  tasks=$(($(sed 's/(x/*(/g; s/,/+/g' <<<"$tasks")))
  ranks=$((1 + (tasks - 1) / ranks_per_worker * ranks_per_worker))
  # Workers that only wait for srun steps need no tasks of their own.
  if ((${HJMAD_TASKS_PER_WORKER:-1} > 1)); then ranks=$((1 + tasks / HJMAD_TASKS_PER_WORKER)); fi
}

# Unsets what describes this job's size, and would mislead a step or job of another.
forget_size() {
  unset "${!SLURM_MEM_PER_@}" "${!SLURM_TRES_@}" "${!SLURM_CPUS_PER_@}" "${!SLURM_GPU@}" \
    "${!SLURM_NTASKS@}" SLURM_NPROCS
}

# The deputy's part, on another node. While node $1 sends its lines, it asks Slurm nothing.
# shellcheck disable=SC2317 # appoint_deputy passes it on as text.
deputise() {
  local nodes
  while read -r -t 10 || (($? > 128)); do
    [[ ! $REPLY ]] || continue
    nodes=$(squeue -a -h -j "$SLURM_JOB_ID" -o %N) && nodes=$(scontrol show hostnames "$nodes") &&
      ! grep -qxF "$1" <<<"$nodes" &&
      { scontrol requeue "$SLURM_JOB_ID" || scancel "$SLURM_JOB_ID"; }
  done
}

# Under --no-kill, Slurm would keep the job until its time limit if this very node failed.
appoint_deputy() {
  ((${SLURM_JOB_NUM_NODES:-1} > 1)) || return
  (
    forget_size
    while kill -0 $$ && echo alive; do sleep 2; done |
      srun --overlap --no-kill --job-name=hjmad-deputy --nodes=1 --ntasks=1 --cpus-per-task=1 \
        --mem=0 --gres=none --mpi=none --export=ALL --exclude="$SLURMD_NODENAME" \
        bash -c "$(declare -f deputise); deputise \"\$1\"" deputy "$SLURMD_NODENAME"
  ) &>/dev/null &
}

# Goes on with the run until it stops, and sets $status. 75 means that it can go on.
resume() {
  local options=("$run" --stored-job "$@") pid
  [[ ! $deadline ]] || options+=(--time-limit "$((deadline > SECONDS ? deadline - SECONDS : 0))s")
  status=75
  [[ ! $warned && ! $terminated ]] || return
  (
    # hjmad's own step leaves the CPUs to the simulators' steps.
    export SLURM_OVERLAP=1 SLURM_EXPORT_ENV=ALL HJMAD_GPUS=$SLURM_GPUS
    exec "$hjmad" resume "${options[@]}" --workers "$(((ranks - 1) / ranks_per_worker))"
  ) &
  pid=$!
  while kill -0 $pid 2>/dev/null; do
    if [[ $warned ]]; then
      # Not by a signal: srun would send that to the simulators too.
      "$hjmad" stop "$run" --requeue 2>/dev/null
      sleep 0.2
    else
      wait $pid # A signal ends this early.
    fi
  done
  wait $pid
  status=$?
}

# Queues this job again, or a new one where the site forbids that.
queue_again() {
  local attempt next
  for attempt in 1 2 3 4 5 6; do
    learn_fate
    heed_stop
    [[ $fate != cancelled ]] || give_up 75 "the job was cancelled"
    [[ $fate != requeued ]] || exit 0
    if ((attempt == 1)); then
      say "requeueing job $SLURM_JOB_ID"
      scontrol requeue "$SLURM_JOB_ID" && exit 0
    elif next=$(forget_size && sbatch --parsable --dependency="afterany:$SLURM_JOB_ID" job.sbatch); then
      printf '%s\n' "$next" >slurm/job
      say "the job cannot be requeued, so job $next takes over"
      exit 0
    else
      sleep 10
    fi
  done
  give_up 75 "Slurm refused both to requeue the job and to take a new one"
}

cd "$run" || exit 1
unset "${!SQUEUE_@}"
heed_stop
rm -f slurm/outcome
grep -qsE "^$SLURM_JOB_ID(;|$)" slurm/job || echo "$SLURM_JOB_ID" >slurm/job
read -r allocation <slurm/allocations
((++allocation <= max_allocations)) || give_up 75 "all $max_allocations allocations are used"
echo "$allocation" >slurm/allocations
((allocation == 1)) || first_options=()
say "allocation $allocation of at most $max_allocations: job $SLURM_JOB_ID, $(date '+%F %T')"

ask_slurm
first_restarts=$restarts
plan_time
count_ranks
appoint_deputy
read_status
at_start=$progress
relaunched=

while true; do
  at_launch=$progress
  resume "${first_options[@]}"
  first_options=()
  case $status in
    0) exit 0 ;;
    2) give_up 2 "hjmad refused to go on; the log says why" ;;
    3) give_up 3 "the objective cannot be evaluated; the log says why" ;;
  esac
  heed_stop
  learn_fate
  read_status
  [[ $fate == running && ! $warned && ! $stop_reason =~ time_limit|outage ]] || break
  [[ $progress != "$at_launch" || ! $relaunched ]] || break
  relaunched=1
  say "the run broke off with status $status; resuming it in this allocation"
done

# Slurm's warning may come a minute early, and so before a short allocation has begun its work.
if [[ $fate == running && $warned ]] && ((SECONDS < ${deadline:-0})); then fate=warned; fi
if [[ $progress == "$at_start" && $fate =~ running|timeout ]]; then
  give_up 75 "the last allocation made no progress; see the log, or give it more time"
fi
((allocation < max_allocations)) || give_up 75 "all $max_allocations allocations are used"
queue_again
