name: gz-unitree

on:
  push:
    branches: [main, master] # pull requests are compared with these results
  pull_request:

permissions: {}

jobs:
  simulate:
    runs-on: ubuntu-24.04
${container}    timeout-minutes: 30
    permissions:
      actions: read # the base branch's result
      contents: read
      pull-requests: write # the comment
    steps:
${setup}${install}      - uses: $action
        with:
          command: $command
          working-directory: $folder
${scenario}          comment: true
