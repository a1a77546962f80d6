# Our flake's outputs over a stand-in for its input, for evaluation with no network. Nothing here builds.
#
# Only names that exist in the real input are listed, so a wrong name, argument or type fails to evaluate.
# `nixpkgsLib` is the path of nixpkgs' real `lib`, where one has it.
{
  nixpkgsLib ? null,
}:
let
  system = "x86_64-linux";

  make =
    attributes:
    let
      name = attributes.name or "${attributes.pname}-${attributes.version}";
      unset = builtins.removeAttrs attributes [
        "env"
        "meta"
        "optional-dependencies"
      ];
      builder = "/no-builder";
    in
    attributes // derivation (unset // attributes.env or { } // { inherit builder name system; });
  named =
    names:
    builtins.listToAttrs (
      map (name: {
        inherit name;
        value = make { inherit name; };
      }) (builtins.filter (word: builtins.isString word && word != "") (builtins.split "[ \n]+" names))
    );
  callWith =
    scope: file: overrides:
    import file (builtins.intersectAttrs (builtins.functionArgs (import file)) scope // overrides);
  withInterpreter = python: python // { interpreter = "${python}/bin/python"; };

  lib = if nixpkgsLib == null then smallLib else import nixpkgsLib;
  smallLib = {
    escapeShellArg = text: "'${builtins.replaceStrings [ "'" ] [ "'\\''" ] text}'";
    makeBinPath = packages: builtins.concatStringsSep ":" (map (package: "${package}/bin") packages);
    licenses.bsd3 = "BSD-3-Clause";
    platforms.linux = [ system ];
  };

  python3Packages =
    named ''
      apsw cyclonedds-python_10 dask distributed ffmpeg-python glfw gymnasium hypothesis imageio-ffmpeg invoke
      jinja2 lz4 mujoco numpy opencv-python pillow pinocchio psutil pycollada pydantic pyopengl pytest pytest-xdist
      pyyaml rich ruamel-yaml scipy setuptools tomlkit torch trimesh typer zstandard
    ''
    // {
      buildPythonPackage = make;
      callPackage = callWith (pkgs // python3Packages);
      python = pkgs.python3;
    };

  pkgs =
    named "cmake cyclonedds eigen ffmpeg gitMinimal iproute2 libglvnd mesa nixfmt-tree pkg-config util-linux xvfb"
    // {
      inherit lib python3Packages;
      callPackage = callWith pkgs;
      fetchPypi = attributes: make (attributes // { name = "wheel"; });
      mkShell = attributes: make (attributes // { name = "shell"; });
      python3 = withInterpreter (make { name = "python3"; }) // {
        pkgs = python3Packages;
        withPackages =
          choose:
          withInterpreter (make {
            name = "python3-env";
            paths = choose python3Packages;
          });
      };
      runCommandCC =
        name: attributes: buildCommand:
        make (attributes // { inherit name buildCommand; });
      stdenv.mkDerivation = make;
      symlinkJoin = make;
      writeShellScriptBin = name: text: make { inherit name text; };
    };

  gepetto = {
    legacyPackages.${system} = pkgs;
    packages.${system} = named "unitree-sdk2";
    inputs.gazebros2nix = {
      legacyPackages.${system}.harmonic = named "gz-sim";
      packages.${system} = named "gz-harmonic";
    };
  };

  outputs = (import ../../flake.nix).outputs {
    inherit gepetto;
    self = outputs;
  };
  template = (import (outputs.templates.default.path + "/flake.nix")).outputs {
    gz-unitree = outputs // {
      inputs = { inherit gepetto; };
    };
    self = template;
  };
  instantiated = builtins.mapAttrs (_: package: package.drvPath);
in
{
  inherit gepetto lib outputs;

  # Forces every output.
  everything = {
    app = outputs.apps.${system}.default.program;
    checks = instantiated outputs.checks.${system};
    formatter = outputs.formatter.${system}.drvPath;
    overlay = instantiated (outputs.overlays.default pkgs pkgs);
    packages = instantiated outputs.packages.${system};
    shells = instantiated outputs.devShells.${system};
    template = instantiated template.devShells.${system};
  };
}
