{
  description = "A policy for a Unitree robot";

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
