name: image

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions: {}

concurrency:
  group: image-${{ github.ref }}

jobs:
  image:
    strategy:
      fail-fast: false
      matrix:
        target: [slim, full]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: read
      packages: write # for the last step, which a pull request does not run
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: ci/image.sh build "$TARGET"
      - run: ci/image.sh test "$TARGET"
      - if: github.event_name == 'push'
        run: ci/image.sh push "$TARGET"
        env:
          GITHUB_TOKEN: ${{ github.token }}
