#!/usr/bin/env bash
# Usage: image.sh build|test|push slim|full
#   CONTAINER_TOOL      docker (default) or podman
#   BASE_IMAGE          in place of debian:12-slim
#   GITHUB_REPOSITORY   OWNER/NAME, which names the pushed image
# `push` also reads GITHUB_SHA, GITHUB_REF_NAME, GITHUB_REF_TYPE, GITHUB_ACTOR and GITHUB_TOKEN.
set -euo pipefail
cd "$(dirname "$0")/.."

usage="usage: $0 build|test|push slim|full"
tool=${CONTAINER_TOOL:-docker}
target=${2:?$usage}
image=gz-unitree:$target

build() {
  local options=(--build-arg "REPOSITORY=${GITHUB_REPOSITORY:-}")
  [[ -z ${BASE_IMAGE:-} ]] || options+=(--build-arg "BASE_IMAGE=$BASE_IMAGE")
  [[ -z ${GITHUB_REPOSITORY:-} ]] ||
    options+=(--label "org.opencontainers.image.source=https://github.com/$GITHUB_REPOSITORY")
  "$tool" build --file docker/Dockerfile --target "$target" --tag "$image" "${options[@]}" .
}

# As a user that the image has never heard of, with no capability, and so with no right to make namespaces.
smoke_test() {
  local engines=(mujoco)
  [[ $target == slim ]] || engines+=(gazebo-dart gazebo-bullet)
  "$tool" run --rm --user 12345:12345 --cap-drop ALL --security-opt no-new-privileges \
    --volume "$PWD:/checkout:ro" "$image" /checkout/ci/smoke-test.sh "${engines[@]}"
}

push() {
  local name=ghcr.io/${GITHUB_REPOSITORY,,} suffix="" tag tags=("sha-${GITHUB_SHA:0:12}" "${GITHUB_REF_NAME//\//-}")
  [[ $target == full ]] || suffix=-$target
  [[ $GITHUB_REF_TYPE == tag ]] || tags+=(latest)
  "$tool" login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GITHUB_TOKEN"
  for tag in "${tags[@]}"; do
    "$tool" tag "$image" "$name:$tag$suffix"
    "$tool" push "$name:$tag$suffix"
  done
}

case $1 in
  build | push) "$1" ;;
  test) smoke_test ;;
  *)
    echo "$usage" >&2
    exit 2
    ;;
esac
