#!/usr/bin/env bash
# Lints the workflows, the action, the Dockerfile and the shell scripts, and evaluates the flake. No network.
# `./scripts/dev linters` installs its tools.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
export NIX_CONFIG="store = $scratch/store
build-users-group ="

workflows=(.github/workflows/*.yml examples/*/.github/workflows/*.yml)

echo "actionlint"
actionlint "${workflows[@]}"

echo "zizmor"
zizmor --offline --quiet --strict-collection --config .github/zizmor.yml action.yml setup/action.yml "${workflows[@]}"

echo "hadolint"
hadolint docker/Dockerfile

echo "shellcheck"
shellcheck ci/*.sh setup/*.sh scripts/dev .ci/run

echo "nix: parse"
nix-instantiate --parse flake.nix nix/*.nix ci/nix-stand-in/*.nix examples/*/flake.nix >/dev/null

echo "nix: evaluate every output over stand-ins"
nix-instantiate --eval --strict --json --attr everything ci/nix-stand-in >/dev/null
