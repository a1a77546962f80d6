{
  description = "A policy for a Unitree robot";

  # Without these, Gazebo is compiled from source. Nix asks before it trusts them.
  nixConfig = {
    extra-substituters = [
      "https://gepetto.cachix.org"
      "https://ros.cachix.org"
    ];
    extra-trusted-public-keys = [
      "gepetto.cachix.org-1:toswMl31VewC0jGkN6+gOelO2Yom0SOHzPwJMY2XiDY="
      "ros.cachix.org-1:dSyZxI8geDCJrwgvCOHDoAfOm5sV1wCPjBkKL+38Rvo="
    ];
  };

  inputs.gz-unitree.url = "github:OWNER/gz-unitree";

  outputs =
    { self, gz-unitree }:
    let
      system = "x86_64-linux";
      pkgs = gz-unitree.inputs.gepetto.legacyPackages.${system};
      provided = gz-unitree.packages.${system};
    in
    {
      devShells.${system}.default = pkgs.mkShell {
        packages = [
          provided.gz-unitree
          (pkgs.python3.withPackages (_: [ provided.py-unitree-sdk2-python ]))
        ];
      };
    };
}
