      # Where gz-unitree is: beside this repository, unless the variable GZ_UNITREE_REPOSITORY says otherwise.
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          repository: ${{ vars.GZ_UNITREE_REPOSITORY || format('{0}/gz-unitree', github.repository_owner) }}
          path: .gz-unitree
          persist-credentials: false
      - uses: ./.gz-unitree/setup
      - run: python3 -m venv "$RUNNER_TEMP/policy" && echo "$RUNNER_TEMP/policy/bin" >>"$GITHUB_PATH"
