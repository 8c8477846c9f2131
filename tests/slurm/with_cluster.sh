#!/usr/bin/env bash
# Runs a command beside a real one-node Slurm, and then stops the cluster.
# It lives in a network namespace of its own, where there is only loopback.
set -euo pipefail

for tool in munged slurmctld slurmd sbatch ip unshare; do
  if ! command -v "$tool" >/dev/null; then
    echo "$tool is missing. Install slurmctld, slurmd, slurm-client, munge and iproute2." >&2
    exit 2
  fi
done
if [ "$(id -u)" != 0 ]; then
  echo "The test cluster needs root." >&2
  exit 2
fi
if [ -z "${IN_CLUSTER_NAMESPACE:-}" ]; then
  IN_CLUSTER_NAMESPACE=1 exec unshare --net "$0" "$@"
fi

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, Slurm resolves no address

work=$(mktemp -d)
chmod 755 "$work"
daemons=()
stop() {
  status=$?
  [ "$status" = 0 ] || tail -n 20 "$work"/*.log >&2 || true
  timeout 10 scancel --me 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
  exit "$status"
}
trap stop EXIT

node=$(hostname -s)
export SLURM_CONF=$work/slurm.conf
mkdir "$work/state" "$work/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=goalbench
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=test Nodes=$node Default=YES State=UP
CONF

wait_for() {
  for _ in $(seq 120); do
    if "$@" 2>/dev/null; then return; fi
    sleep 0.5
  done
  echo "The cluster did not start: $*" >&2
  exit 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }

(umask 077 && head -c 128 /dev/urandom >"$work/munge.key")
munged --foreground --force --socket="$work/munge.socket" --key-file="$work/munge.key" \
  --pid-file="$work/munged.pid" --seed-file="$work/munged.seed" >"$work/munged.log" 2>&1 &
daemons+=($!)
wait_for test -S "$work/munge.socket"
slurmctld -D >/dev/null 2>&1 &
daemons+=($!)
slurmd -D -N "$node" >/dev/null 2>&1 &
daemons+=($!)
wait_for node_is_idle

"$@"
