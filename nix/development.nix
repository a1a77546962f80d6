# The development shell and the checks.
{
  bridge,
  cyclonedds,
  gitMinimal,
  gz-unitree,
  harness,
  iproute2,
  mkShell,
  py-unitree-sdk2-python,
  python3,
  recorder,
  runCommandCC,
  runtime,
  unitree-sdk2,
  util-linux,
}:
let
  extras = builtins.concatLists (builtins.attrValues harness.optional-dependencies);
  python = python3.withPackages (
    packages:
    [
      harness
      py-unitree-sdk2-python
      packages.hypothesis
      packages.invoke
      packages.psutil
      packages.pytest
      packages.pytest-xdist
      packages.pyyaml
      packages.scipy # with PyYAML and PyTorch, what Unitree's deploy_real.py imports
      packages.torch
    ]
    ++ extras
  );
  tools = runtime.programs ++ [
    cyclonedds # the tests build a client with its idlc
    gitMinimal
    iproute2
    python
    util-linux
  ];
  check =
    name: attributes: script:
    runCommandCC "gz-unitree-${name}" attributes ''
      export HOME=$TMPDIR
      ${script}
    '';
in
{
  shell = mkShell {
    packages = [ gz-unitree ] ++ tools;
    buildInputs = [ unitree-sdk2 ];
    inputsFrom = [
      bridge
      recorder
    ];
    env = runtime.variables // {
      GZ_GUI_PLUGIN_PATH = "${recorder}/lib/gz-unitree";
      GZ_SIM_SYSTEM_PLUGIN_PATH = "${bridge}/lib/gz-unitree";
    };
    shellHook = ''export LD_LIBRARY_PATH="${runtime.libraryPath}''${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"'';
  };

  # Against the built package. The two folders left out test the whole checkout, this flake too.
  tests =
    check "tests"
      {
        src = ../.;
        nativeBuildInputs = tools;
        env = runtime.variables // {
          GZ_UNITREE_REQUIRE_GAZEBO = "1";
          LD_LIBRARY_PATH = runtime.libraryPath;
        };
      }
      ''
        cp -r --no-preserve=mode "$src" source
        cd source
        python -m pytest -n 2 --ignore tests/package --ignore tests/ship
        touch "$out"
      '';

  # With nothing but the wrapper on the PATH, as a user has it. The result folder is the output.
  simulation = check "simulation" { } ''
    ${gz-unitree}/bin/gz-unitree demo --out results
    ${python3.interpreter} ${../ci/check_result.py} results mujoco gazebo-dart gazebo-bullet
    cp -r results "$out"
  '';
}
