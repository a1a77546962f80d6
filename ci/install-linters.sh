#!/usr/bin/env bash
# Installs the tools of lint-packaging.sh. Run it as: ./scripts/dev run ci/install-linters.sh
set -euo pipefail
cd "$(dirname "$0")/.."

if ! hash nix-instantiate shellcheck 2>/dev/null; then
  as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq || true # one dead repository need not stop the others
  "${as_root[@]}" apt-get install -qqy --no-install-recommends nix-bin shellcheck >/dev/null
fi

python -m pip install --quiet --disable-pip-version-check --no-deps --require-hashes -r ci/requirements-lint.txt

if ! command -v actionlint >/dev/null; then
  if ! manager=$(command -v micromamba || command -v mamba || command -v conda); then
    echo "Debian has no actionlint. Put it on the PATH, or micromamba, mamba or conda to install it." >&2
    exit 2
  fi
  "$manager" create --yes --quiet --prefix "$PWD/.venv/actionlint" --override-channels -c conda-forge \
    actionlint=1.7.12
  ln -sf ../actionlint/bin/actionlint .venv/bin
fi
