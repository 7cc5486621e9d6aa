#!/usr/bin/env bash
# Runs one command of staffing on all the nodes of a Slurm allocation:
#   source /shared/venv/bin/activate
#   sbatch --nodes=4 --cpus-per-task=16 deploy/slurm.sh solve job.toml --out plan
# The environment and the working folder must be on a disk that all nodes share.
#SBATCH --job-name=staffing
#SBATCH --ntasks-per-node=1
set -euo pipefail

program=$(command -v staffing) || {
  echo "Error: staffing is not on the PATH; activate its environment before sbatch" >&2
  exit 2
}
node=("$(dirname "$program")/python" -m staffing_cluster.node)
folder=${TMPDIR:-/tmp}/staffing-$SLURM_JOB_ID # on each node's own disk
port=$((20000 + 2 * (SLURM_JOB_ID % 5000)))   # so that jobs which share a node differ
head=$SLURMD_NODENAME

RAY_AUTH_TOKEN_PATH=$(mktemp "$PWD/.staffing-token-XXXXXX")
export RAY_AUTH_TOKEN_PATH
od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$RAY_AUTH_TOKEN_PATH"

address_of() { scontrol show node "$1" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p'; }

tidy_up() {
  # shellcheck disable=SC2016 # each node expands these
  srun --overlap sh -c '"$@" stop "$0" >/dev/null; rm -rf "$0"' "$folder" "${node[@]}"
  rm -f "$RAY_AUTH_TOKEN_PATH"
}
trap tidy_up EXIT

"${node[@]}" start "$folder" --token-file "$RAY_AUTH_TOKEN_PATH" \
  --address "$(address_of "$head")" --port "$port" --jobs-port $((port + 1))
for name in $(scontrol show hostnames "$SLURM_JOB_NODELIST"); do
  [[ $name == "$head" ]] ||
    # srun does not inherit the CPUs of a task in every version of Slurm.
    srun --overlap --nodes=1 --ntasks=1 --nodelist="$name" --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
      --quiet --output=/dev/null --error="slurm-$SLURM_JOB_ID-$name.err" \
      "${node[@]}" run "$folder" --token-file "$RAY_AUTH_TOKEN_PATH" \
      --address "$(address_of "$name")" --join "$(address_of "$head"):$port" &
done
staffing "$@" --address "$(address_of "$head"):$port"
