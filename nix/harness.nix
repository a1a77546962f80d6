{
  lib,
  buildPythonPackage,
  python,
  setuptools,
}:
let
  inherit (builtins.fromTOML (builtins.readFile ../pyproject.toml)) project;

  # pyproject.toml's requirements, by their names in the Python package set.
  nameOf = requirement: builtins.head (builtins.match "([A-Za-z0-9_-]+).*" requirement);
  renamed = {
    cyclonedds = [ "cyclonedds-python_10" ]; # the one that Unitree's SDK is built with
    dask = [
      "dask"
      "distributed"
    ];
    pin = [ "pinocchio" ];
  };
  available = python.pkgs // python.pkgs.callPackage ./wheels.nix { };
  packagesOf = builtins.concatMap (
    requirement: map (name: available.${name}) (renamed.${nameOf requirement} or [ (nameOf requirement) ])
  );
in
buildPythonPackage {
  pname = project.name;
  inherit (project) version;
  pyproject = true;
  src = import ./source.nix [
    "LICENSE"
    "MANIFEST.in"
    "plugins" # for `build-plugins`, against a Gazebo of one's own
    "pyproject.toml"
    "setup.py"
    "src"
  ];
  postPatch = "touch README.md"; # pyproject.toml names it

  build-system = [ setuptools ];
  dependencies = packagesOf project.dependencies;
  optional-dependencies = builtins.mapAttrs (_: packagesOf) (
    builtins.removeAttrs project.optional-dependencies [
      "gazebo" # it downloads what the flake has
      "physx" # a wheel with native libraries, for which the flake has no recipe
    ]
  );
  hardeningDisable = [ "fortify" ]; # the preloaded libraries replace functions that it would define
  pythonImportsCheck = [ "gz_unitree.cli.main" ];

  meta = {
    inherit (project) description;
    license = lib.licenses.bsd3;
    platforms = lib.platforms.linux;
  };
}
