"""The plugin's checksum, compiled by itself, on the vectors of Python's."""

import shutil
import struct
import subprocess

import pytest
from support import crc_vectors

from gz_unitree.engines.gazebo.installation import plugin_sources
from gz_unitree.protocol.messages import LOW_COMMAND, LOW_STATE, Message

PROGRAM = """
#include <cstdio>
#include "dds/Crc.hh"
int main() {
  std::uint32_t words[1024];
  std::printf("%u", gz_unitree::Crc(words, std::fread(words, 4, 1024, stdin)));
}
"""


@pytest.mark.skipif(not shutil.which("c++"), reason="no C++ compiler")
def test_the_checksum_matches_the_sdks(tmp_path):
    program = tmp_path / "crc"
    build = ["c++", "-std=c++17", "-x", "c++", "-", "-I", plugin_sources() / "bridge", "-o", program]
    subprocess.run(build, input=PROGRAM.encode(), check=True)

    def crc(data):
        return int(subprocess.run([program], input=data, capture_output=True, check=True).stdout)

    word, expected = crc_vectors.ONE_WORD
    assert crc(struct.pack("<I", word)) == expected
    for (family, kind), expected in crc_vectors.ALL_ZERO.items():
        message = Message((LOW_COMMAND if kind == "LowCmd" else LOW_STATE)[family])
        assert crc(message.words[:-1].tobytes()) == expected

    command, state = Message(LOW_COMMAND["hg"]), Message(LOW_STATE["hg"])
    command.fields["mode_machine"] = 4
    for name, value in {"mode": 1, "q": 0.5, "kp": 100, "kd": 2}.items():
        command.fields["motor_cmd"][name][0] = value
    state.fields["tick"] = state.fields["imu_state"]["quaternion"][0] = 1
    state.fields["motor_state"]["q"][3] = 0.25
    assert crc(command.words[:-1].tobytes()) == crc_vectors.HG_COMMAND
    assert crc(state.words[:-1].tobytes()) == crc_vectors.HG_STATE
