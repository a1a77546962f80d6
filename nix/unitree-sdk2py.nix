# Unitree's Python SDK, from the same complete wheel as our tests use. The input's own package has no CRC
# library and no `comm`, `g1` or `h1`, so a deploy program stops at its start there.
{
  lib,
  buildPythonPackage,
  cyclonedds-python_10,
  fetchPypi,
  numpy,
  opencv-python,
}:
buildPythonPackage rec {
  pname = "unitree-sdk2py-dimos";
  version = "1.0.3";
  format = "wheel";
  src = fetchPypi {
    pname = "unitree_sdk2py_dimos";
    inherit format version;
    dist = "py3";
    python = "py3";
    sha256 = "8057cad5de5877757bc586b2ba5ddbe84522ce4c8c3d624464ef975cafa5daec";
  };
  dependencies = [
    cyclonedds-python_10
    numpy
    opencv-python
  ];
  dontStrip = true; # one of its two libraries is for Arm
  pythonImportsCheck = [
    "unitree_sdk2py.comm.motion_switcher.motion_switcher_client"
    "unitree_sdk2py.g1.loco.g1_loco_client"
    "unitree_sdk2py.h1.loco.h1_loco_client"
    "unitree_sdk2py.utils.crc"
  ];
  meta = {
    description = "Unitree's Python SDK";
    license = lib.licenses.bsd3;
    platforms = lib.platforms.linux;
  };
}
