# The text of the `gz-unitree` command. Each variable is saved before it changes, and the harness
# gives the saved values back to the user's program.
{
  lib,
  python,
  runtime,
}:
let
  variables = runtime.variables // {
    LD_LIBRARY_PATH = runtime.libraryPath;
    PYTHONNOUSERSITE = "true"; # Python's own wrapper would set it unsaved
  };
  foreign = [
    "LD_PRELOAD"
    "PYTHONHOME"
    "PYTHONPATH"
  ];
  lines = line: names: builtins.concatStringsSep "\n" (map line names);
  save = name: ''export GZ_UNITREE_OUTER_${name}="''${${name}+=''$${name}}"'';
in
''
  ${lines save (builtins.attrNames variables ++ foreign ++ [ "PATH" ])}
  ${lines (name: "export ${name}=${lib.escapeShellArg variables.${name}}") (builtins.attrNames variables)}
  ${lines (name: "unset ${name}") foreign}
  export PATH=${lib.escapeShellArg (lib.makeBinPath runtime.programs)}"''${PATH:+:$PATH}"
  exec ${lib.escapeShellArg python} -P -m gz_unitree "$@"
''
