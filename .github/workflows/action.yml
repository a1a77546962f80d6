name: action

on:
  push:
    branches: [main]
  pull_request:

permissions: {}

concurrency:
  group: action-${{ github.ref }}
  cancel-in-progress: true

jobs:
  example:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    permissions:
      actions: read # the base branch's result
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: ./setup
      - run: ci/example.sh prepare

      - id: good
        uses: ./
        with:
          name: good
          working-directory: examples/policy
          command: .venv/bin/python deploy.py lo
      - run: ci/example.sh passed "$VERDICT" "$RESULTS"
        env:
          RESULTS: ${{ steps.good.outputs.results }}
          VERDICT: ${{ steps.good.outputs.verdict }}

      - run: ci/example.sh break
      - id: broken
        uses: ./
        continue-on-error: true
        with:
          name: broken
          working-directory: examples/policy
          command: .venv/bin/python broken.py lo
          options: --engine mujoco
      - run: ci/example.sh failed "$VERDICT" "$RESULTS" "$OUTCOME"
        env:
          OUTCOME: ${{ steps.broken.outcome }}
          RESULTS: ${{ steps.broken.outputs.results }}
          VERDICT: ${{ steps.broken.outputs.verdict }}
