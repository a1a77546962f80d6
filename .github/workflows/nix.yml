name: nix

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: nix-${{ github.ref }}
  cancel-in-progress: true

jobs:
  nix:
    strategy:
      fail-fast: false
      matrix:
        task: [check, rebuild]
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    env:
      PUSH: ${{ github.event_name == 'push' && vars.CACHIX_CACHE != '' && secrets.CACHIX_AUTH_TOKEN != '' }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      # Ubuntu forbids users to make namespaces, which Nix's sandbox and the tests inside it need.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - uses: cachix/install-nix-action@630ae543ea3a38a9a4166f03376c02c50f408342 # v31.11.0
      - uses: cachix/cachix-action@1eb2ef646ac0255473d23a5907ad7b04ce94065c # v17
        with:
          name: ${{ vars.CACHIX_CACHE || 'gepetto' }}
          extraPullNames: gepetto,ros # Gazebo, and what it is built on
          authToken: ${{ env.PUSH == 'true' && secrets.CACHIX_AUTH_TOKEN || '' }}
          skipPush: ${{ env.PUSH != 'true' }}
      - run: ci/nix.sh "$TASK"
        env:
          TASK: ${{ matrix.task }}
