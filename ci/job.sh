#!/usr/bin/env bash
# Usage: job.sh lint | test | gazebo
# A job of the workflow `test`, on Ubuntu 24.04. It installs what it needs, with sudo.
set -euo pipefail
cd "$(dirname "$0")/.."

run_tests() {
  # Ubuntu forbids users to make namespaces, and many tests want one. Changed only on a throwaway machine.
  [[ ${RUNNER_ENVIRONMENT:-} != github-hosted ]] || sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
  ./scripts/dev test
}

case ${1:-} in
  lint)
    ./scripts/dev lint
    ./scripts/dev linters
    ./scripts/dev run ci/lint-packaging.sh
    ;;
  test) run_tests ;;
  gazebo)
    sudo ci/install.sh gazebo
    GZ_UNITREE_REQUIRE_GAZEBO=1 run_tests
    ;;
  *)
    echo "usage: $0 lint | test | gazebo" >&2
    exit 2
    ;;
esac
