name: gz-unitree

on:
  push:
    branches: [main, master] # pull requests are compared with these results
  pull_request:

permissions: {}

jobs:
  simulate:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    permissions:
      actions: read # the base branch's result
      contents: read
      pull-requests: write # the comment
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      # Where gz-unitree is: beside this repository, unless the variable GZ_UNITREE_REPOSITORY says otherwise.
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          repository: ${{ vars.GZ_UNITREE_REPOSITORY || format('{0}/gz-unitree', github.repository_owner) }}
          path: .gz-unitree
          persist-credentials: false
      - uses: ./.gz-unitree/setup
      - run: python3 -m venv "$RUNNER_TEMP/policy" && echo "$RUNNER_TEMP/policy/bin" >>"$GITHUB_PATH"
      - run: pip install -r requirements.txt
      - uses: ./.gz-unitree
        with:
          command: python3 deploy.py lo
          working-directory: .
          comment: true
