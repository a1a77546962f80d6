#!/usr/bin/env bash
# The steps around the action when it is tried on examples/policy.
set -euxo pipefail
ci=$(realpath "$(dirname "$0")")
cd "$ci/../examples/policy"

case ${1:-} in
  prepare)
    python3 -m venv .venv
    .venv/bin/pip install --quiet -r requirements.txt
    ;;
  break)
    sed 's/^STIFFNESS = [0-9.]*/STIFFNESS = 0.0/' deploy.py >broken.py
    ;;
  passed)
    test "$2" = pass
    python3 "$ci/check_result.py" "$3" mujoco gazebo-dart gazebo-bullet
    ;;
  failed)
    test "$2" = fail
    test -s "$3/mujoco/video.mp4"
    grep -q '"fell_at": [0-9]' "$3/report.json"
    test "$4" = failure
    ;;
  *)
    echo "usage: $0 prepare | break | passed VERDICT RESULTS | failed VERDICT RESULTS OUTCOME" >&2
    exit 2
    ;;
esac
