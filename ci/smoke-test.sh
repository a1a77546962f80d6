#!/usr/bin/env bash
# Usage, inside the image: smoke-test.sh ENGINE...
# Runs the demo in those engines and in PhysX, then installs the example's SDK and runs the example, as a user would.
set -euo pipefail

checkout=$(realpath "$(dirname "$0")/..")
results=$(mktemp -d)

gz-unitree demo --out "$results/demo"
python3 "$checkout/ci/check_result.py" "$results/demo" "$@"
gz-unitree demo --engine physx --out "$results/physx" # which runs only when it is named
python3 "$checkout/ci/check_result.py" "$results/physx" physx

cd "$checkout/examples/policy"
pip install --quiet --no-cache-dir -r requirements.txt
gz-unitree run gz-unitree.toml --engine mujoco --out "$results/example" -- python3 deploy.py lo
python3 "$checkout/ci/check_result.py" "$results/example" mujoco
