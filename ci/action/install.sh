#!/usr/bin/env bash
# Outputs `executable`: the gz-unitree on the PATH, as in our image, or else one built from the action's commit.
set -euo pipefail

prefix=$RUNNER_TEMP/gz-unitree
if ! executable=$(PATH=$PATH:$prefix/ready command -v gz-unitree); then
  if ! grep -qx 'VERSION_CODENAME=noble' /etc/os-release; then
    echo "::error::gz-unitree installs itself on ubuntu-24.04 only. Use that runner, run the job in the" \
      "gz-unitree container, or put gz-unitree on the PATH in an earlier step."
    exit 1
  fi
  install=$(dirname "$0")/../install.sh
  as_root=()
  [[ $EUID == 0 ]] || as_root=(sudo)
  "${as_root[@]}" bash "$install" system
  "${as_root[@]}" bash "$install" gazebo
  bash "$install" harness "$prefix"
  executable=$prefix/bin/gz-unitree
  "$executable" build-plugins
  # A later use in this job finds only an installation that is complete.
  mkdir "$prefix/ready"
  ln -s "$executable" "$prefix/ready"
fi
echo "executable=$executable" >>"$GITHUB_OUTPUT"
