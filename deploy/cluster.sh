#!/usr/bin/env bash
# Installs, starts, checks and stops a cluster on plain Linux hosts. Safe to run twice.
set -euo pipefail

usage() {
  cat >&2 <<'TEXT'
Usage: cluster.sh install|start|check|stop HOSTS

HOSTS has a line for each node, the head first: see hosts.example. The cluster's token is
made on the first install, and kept beside that file as HOSTS.token.
Set STAFFING_SSH to reach the hosts with another command than `ssh -o BatchMode=yes`.
TEXT
  exit 2
}

fail() {
  echo "Error: $*" >&2
  exit 2
}

# Sets host, address and the options from node number $1.
read_node() {
  local words word
  read -ra words <<<"${nodes[$1]}"
  host=${words[0]} address=${words[1]:-} place="$hosts, line ${lines[$1]}"
  dir=staffing-node python=python3 venv='' cpus='' port=6379 jobs=127.0.0.1:8265
  [[ $host != -* && $address =~ ^[A-Za-z0-9][A-Za-z0-9.-]*$ ]] ||
    fail "$place: give a host, and then the address at which the other nodes reach it"
  for word in "${words[@]:2}"; do
    [[ $word =~ ^((dir|python|venv)=[^~].*|(cpus|port)=[0-9]+|jobs=[A-Za-z0-9.-]+:[0-9]+)$ ]] ||
      fail "$place: \"$word\" is not an option; use dir=PATH, python=PATH, venv=PATH (without ~), cpus=N, port=N or jobs=ADDRESS:PORT"
    printf -v "${word%%=*}" %s "${word#*=}"
  done
  own_venv=${venv:-$dir/venv}
}

# Prints words in single quotes, which any login shell can read.
quoted() {
  local word quote="'\\''"
  for word; do printf "'%s' " "${word//\'/"$quote"}"; done
}

# Runs a command on the present node, from its home folder.
on_host() {
  if [[ $host == local ]]; then
    (cd && "$@")
  else
    # shellcheck disable=SC2086 # it may hold options
    ${STAFFING_SSH:-ssh -o BatchMode=yes} "$host" "$(quoted "$@")"
  fi
}

node() {
  on_host "$own_venv/bin/python" -m staffing_cluster.node "$1" "$dir" "${@:2}" </dev/null
}

# shellcheck disable=SC2016 # the host expands these
install_node() {
  # The token goes through a pipe, so that no list of processes and no log shows it.
  on_host sh -ec '
    umask 077 && mkdir -p "$1" && cat >"$1/token.new"
    if [ -e "$1/token" ] && ! cmp -s "$1/token" "$1/token.new"; then
      rm "$1/token.new"
      echo "Error: the node has another token; copy $1/token to $2, or stop the node and delete it" >&2
      exit 1
    fi
    mv "$1/token.new" "$1/token"
  ' - "$dir" "$token" <"$token" || return
  if [[ -z $venv ]]; then
    tar -C "$source" --exclude=__pycache__ -cz pyproject.toml README.md LICENSE staffing cluster |
      on_host sh -ec '
        rm -rf "$1/source" && mkdir "$1/source" && tar -C "$1/source" -xz
        [ -x "$1/venv/bin/pip" ] || "$2" -m venv "$1/venv"
        "$1/venv/bin/pip" install --quiet --disable-pip-version-check "$(cd "$1" && pwd)/source" $3
      ' - "$dir" "$python" "$pins" || return
  fi
  # The workers get the head's versions of the libraries that a result depends on.
  pins=${pins:-$(on_host "$own_venv/bin/python" -c '
from importlib.metadata import version
print(*(f"{name}=={version(name)}" for name in "ray numpy scipy numba highspy pyomo".split()))' </dev/null)}
  on_host "$own_venv/bin/python" -m staffing --version </dev/null
}

start_node() {
  local options=(--address "$address" ${cpus:+--cpus "$cpus"})
  if (($1 == 0)); then
    options+=(--port "$port" --jobs-address "${jobs%:*}" --jobs-port "${jobs##*:}")
    head_state=$(node start "${options[@]}") && echo "$head_state"
  else
    [[ $head_state != started ]] || node stop >/dev/null # it may still wait for the head before
    node start "${options[@]}" --join "$head"
  fi
}

check_node() { node check; }
stop_node() { node stop; }

[[ $# == 2 && $1 =~ ^(install|start|check|stop)$ ]] || usage
action=$1 hosts=$2 token=$2.token source=$(cd "$(dirname "$0")/.." && pwd) pins=''
[[ -f $hosts && -r $hosts ]] || fail "$hosts: cannot be read; check the path"

nodes=() lines=() number=0
while IFS= read -r line || [[ -n $line ]]; do
  number=$((number + 1)) line=${line%%#*} line=${line//$'\r'/} line=${line#$'\xef\xbb\xbf'}
  [[ $line =~ ^[[:space:]]*$ ]] || nodes+=("$line") lines+=("$number")
done <"$hosts"
((${#nodes[@]})) || fail "$hosts: it names no host; see hosts.example"
seen=$'\n'
for n in "${!nodes[@]}"; do # find every mistake before anything is touched
  read_node "$n"
  [[ $seen != *$'\n'"$host $dir"$'\n'* ]] || fail "$place: $host is named twice; give each node its own dir=PATH"
  seen+="$host $dir"$'\n'
  ((n)) || head=$address:$port
done
if [[ $action == install && ! -s $token ]]; then
  (umask 077 && od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$token")
fi

order=("${!nodes[@]}") failures=0
[[ $action != stop ]] || order=("${order[@]:1}" 0)
for n in "${order[@]}"; do
  read_node "$n"
  printf '%s (%s): ' "$host" "$dir"
  if ! "${action}_node" "$n"; then
    echo "$place: could not $action this node" >&2
    failures=$((failures + 1))
    [[ $n != 0 || $action == check || $action == stop ]] || exit 1 # the others need the head
  fi
done
if [[ $action == check ]] && ((failures == 0)); then # and the head must take the token
  read_node 0
  on_host "$own_venv/bin/python" -m staffing status --address "$jobs" --token-file "$dir/token" </dev/null
fi
((failures == 0))
