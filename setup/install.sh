#!/usr/bin/env bash
# Usage: install.sh find | install | cyclonedds
#   find        outputs `executable`, the gz-unitree on the PATH as in our image, or else the `key` of our cache
#   install     completes what the cache gave, from the action's own commit, and outputs `executable`
#   cyclonedds  exports a CYCLONEDDS_HOME for Unitree's SDK, unless the job has one
set -euo pipefail
cd "$(dirname "$0")/.."

prefix=$RUNNER_TEMP/gz-unitree

find_one() {
  if executable=$(command -v gz-unitree); then
    echo "executable=$executable" >>"$GITHUB_OUTPUT"
    return
  fi
  if ! command -v apt-get >/dev/null || [[ $(uname -m) != x86_64 ]] ||
    { [[ -x /usr/bin/python3 ]] && /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info >= (3, 11))'; }; then
    echo "::error::gz-unitree installs itself on x86-64 with Ubuntu 24.04, Debian 12 or later. Use such a runner," \
      "run the job in the gz-unitree container, or put gz-unitree on the PATH in an earlier step."
    exit 1
  fi
  # Neither Python's environments nor conda's can be moved, so the place is a part of the key.
  key=$(
    {
      echo "$prefix" "$HOME" "${XDG_CACHE_HOME:-}"
      grep -E '^(ID|VERSION_ID)=' /etc/os-release
      find ci/install.sh plugins pyproject.toml requirements.txt setup setup.py src \
        -type f -not -name '*.pyc' -print0 | LC_ALL=C sort -z | xargs -0 sha256sum
    } | sha256sum
  )
  {
    echo "key=gz-unitree-${key:0:32}"
    printf 'folders<<END\n%s\n%s\nEND\n' "$prefix" "${XDG_CACHE_HOME:-$HOME/.cache}/gz-unitree"
  } >>"$GITHUB_OUTPUT"
}

install() {
  local as_root=()
  [[ $EUID == 0 ]] || as_root=(sudo)
  "${as_root[@]}" bash ci/install.sh system
  "${as_root[@]}" bash ci/install.sh gazebo
  [[ -x $prefix/harness/bin/gz-unitree ]] || bash ci/install.sh harness "$prefix/harness"
  "$prefix/harness/bin/gz-unitree" install-gazebo >/dev/null
  # Only the command joins the PATH: the job's own Python stays the policy's.
  mkdir -p "$prefix/bin"
  ln -sf "$prefix/harness/bin/gz-unitree" "$prefix/bin"
  echo "$prefix/bin" >>"$GITHUB_PATH"
  echo "executable=$prefix/bin/gz-unitree" >>"$GITHUB_OUTPUT"
}

cyclonedds() {
  [[ -z ${CYCLONEDDS_HOME:-} ]] || return 0
  PYTHON=/usr/bin/python3 bash ci/install.sh cyclonedds "$RUNNER_TEMP/cyclonedds"
  echo "CYCLONEDDS_HOME=$RUNNER_TEMP/cyclonedds" >>"$GITHUB_ENV"
}

case ${1:-} in
  find) find_one ;;
  install | cyclonedds) "$1" ;;
  *)
    echo "usage: $0 find | install | cyclonedds" >&2
    exit 2
    ;;
esac
