name: gz-unitree
description: Run an unchanged Unitree deploy program against a simulated robot, for a video and a verdict
branding:
  icon: video
  color: blue

inputs:
  command:
    description: The program and its arguments. Quotes work as in a shell, but no shell runs it
    required: true
  scenario:
    description: The scenario file, relative to working-directory
    default: gz-unitree.toml
  working-directory:
    description: The folder in which the program runs
    default: .
  options:
    description: More options for `gz-unitree run` or `sweep`, such as `--engine mujoco`
    default: ""
  sweep:
    description: Run the scenario's [sweep] in place of one run for each engine
    default: "false"
  name:
    description: Names the artefact and the comment. Give each use in a workflow its own
    default: gz-unitree
  comment:
    description: "Keep one comment on the pull request up to date. Needs `pull-requests: write`"
    default: "false"
  fail-on-regression:
    description: "Also fail if the result is worse than the base branch's. Needs `actions: read`"
    default: "false"
  token:
    description: Reads the base branch's result and writes the comment. The program never sees it
    default: ${{ github.token }}

outputs:
  verdict:
    description: pass, fail or error
    value: ${{ steps.publish.outputs.verdict }}
  results:
    description: The result folder
    value: ${{ steps.run.outputs.results }}

runs:
  using: composite
  steps:
    - name: Find or install gz-unitree
      id: install
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/ci/action/install.sh"

    - name: Simulate
      id: run
      shell: bash
      env:
        GZ_UNITREE: ${{ steps.install.outputs.executable }}
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_OPTIONS: ${{ inputs.options }}
        INPUT_SCENARIO: ${{ inputs.scenario }}
        INPUT_SWEEP: ${{ inputs.sweep }}
        INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
      run: exec python3 -E "$GITHUB_ACTION_PATH/ci/action/simulate.py"

    - name: Upload the videos and the report
      id: upload
      if: always() && steps.run.outputs.results != ''
      uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
      with:
        name: ${{ inputs.name }}
        path: ${{ steps.run.outputs.results }}
        if-no-files-found: ignore

    - name: Publish the verdict
      id: publish
      if: always()
      shell: bash
      env:
        ARTIFACT_URL: ${{ steps.upload.outputs.artifact-url }}
        GZ_UNITREE: ${{ steps.install.outputs.executable }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_FAIL_ON_REGRESSION: ${{ inputs.fail-on-regression }}
        INPUT_NAME: ${{ inputs.name }}
        INPUT_TOKEN: ${{ inputs.token }}
        RESULTS: ${{ steps.run.outputs.results }}
        STATUS: ${{ steps.run.outputs.status }}
      run: exec python3 -E "$GITHUB_ACTION_PATH/ci/action/publish.py"
