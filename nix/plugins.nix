{
  lib,
  stdenv,
  cmake,
  cyclonedds,
  eigen,
  ffmpeg,
  gz-sim,
  pkg-config,
  python3,
}:
let
  plugin =
    name:
    {
      description,
      sources ? [ ],
      tools ? [ ],
      libraries,
    }:
    stdenv.mkDerivation {
      pname = "gz-unitree-${name}";
      inherit ((builtins.fromTOML (builtins.readFile ../pyproject.toml)).project) version;
      src = import ./source.nix (
        [
          "plugins/${name}"
          "plugins/cmake"
          "plugins/common"
        ]
        ++ sources
      );
      cmakeDir = "../plugins/${name}";
      nativeBuildInputs = [
        cmake
        pkg-config
      ]
      ++ tools;
      buildInputs = [ gz-sim ] ++ libraries; # gz-sim brings gz-gui and Qt
      dontWrapQtApps = true;
      meta = {
        inherit description;
        license = lib.licenses.bsd3;
        platforms = lib.platforms.linux;
      };
    };
in
{
  bridge = plugin "bridge" {
    description = "Gazebo system plugin that speaks Unitree's low-level protocol";
    sources = [ "src/gz_unitree/model/robots" ];
    tools = [
      cyclonedds # idlc
      python3
    ];
    libraries = [
      cyclonedds
      eigen
    ];
  };
  recorder = plugin "recorder" {
    description = "Gazebo GUI plugin that records video on request";
    libraries = [ ffmpeg ];
  };
}
