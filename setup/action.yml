name: Set up gz-unitree
description: Install and cache gz-unitree, Gazebo and its plugins, and what installing Unitree's Python SDK needs

runs:
  using: composite
  steps:
    - name: Find gz-unitree
      id: find
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/install.sh" find

    - name: Restore gz-unitree, Gazebo and the plugins
      id: restore
      if: steps.find.outputs.key != ''
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        key: ${{ steps.find.outputs.key }}
        path: ${{ steps.find.outputs.folders }}

    - name: Install what is missing
      id: install
      if: steps.find.outputs.key != ''
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/install.sh" install

    # Now and not at the job's end: a red job fills the cache too, and the program cannot write to it.
    - name: Save them for later jobs
      if: steps.find.outputs.key != '' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        key: ${{ steps.find.outputs.key }}
        path: ${{ steps.find.outputs.folders }}

    - name: Export CYCLONEDDS_HOME
      if: steps.find.outputs.key != ''
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/install.sh" cyclonedds
