{
  description = "Continuous integration for Unitree robot policies, in Gazebo and MuJoCo";

  # Gazebo and Unitree's SDKs. Its nixpkgs is ours too, so that its binary cache serves them.
  inputs.gepetto.url = "github:gepetto/nix";

  outputs =
    { self, gepetto }:
    let
      system = "x86_64-linux"; # the only one for which the input has Gazebo
      pkgs = gepetto.legacyPackages.${system};
      gazebo = gepetto.inputs.gazebros2nix;

      upstream = {
        inherit (gazebo.packages.${system}) gz-harmonic;
        inherit (gepetto.packages.${system}) unitree-sdk2 py-unitree-sdk2-python;
      };
      plugins = pkgs.callPackage ./nix/plugins.nix {
        inherit (gazebo.legacyPackages.${system}.harmonic) gz-sim;
      };
      harness = pkgs.python3Packages.callPackage ./nix/harness.nix { };
      runtime = pkgs.callPackage ./nix/runtime.nix {
        inherit (upstream) gz-harmonic;
        inherit (plugins) bridge recorder;
      };
      gz-unitree = pkgs.callPackage ./nix/gz-unitree.nix {
        inherit harness runtime;
        inherit (plugins) bridge recorder;
      };
      ours = {
        inherit gz-unitree;
        gz-unitree-bridge = plugins.bridge;
        gz-unitree-recorder = plugins.recorder;
        gz-unitree-harness = harness;
      };
      development = pkgs.callPackage ./nix/development.nix {
        inherit gz-unitree harness runtime;
        inherit (plugins) bridge recorder;
        inherit (upstream) unitree-sdk2 py-unitree-sdk2-python;
      };
    in
    {
      packages.${system} = ours // upstream // { default = gz-unitree; };
      apps.${system}.default = {
        type = "app";
        program = "${gz-unitree}/bin/gz-unitree";
      };
      devShells.${system}.default = development.shell;
      checks.${system} = { inherit (development) tests simulation; };
      formatter.${system} = pkgs.nixfmt-tree;

      # The packages as they are built here: another nixpkgs would have no Gazebo.
      overlays.default = final: prev: ours;

      templates.default = {
        path = ./examples/policy;
        description = "A policy repository that is simulated on every commit";
        welcomeText = "Replace OWNER in flake.nix and .github/workflows/gz-unitree.yml, then read README.md.";
      };
    };
}
