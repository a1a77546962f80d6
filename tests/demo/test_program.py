import shutil
import struct
import subprocess
import sys
from pathlib import Path

from support import crc_vectors

from gz_unitree import demo
from gz_unitree.demo.messages import checksum, low_command


def test_the_checksum_is_the_sdks():
    word, expected = crc_vectors.ONE_WORD
    assert checksum(struct.pack("<I", word)) == expected
    assert low_command(0, []).crc == crc_vectors.ALL_ZERO["hg", "LowCmd"]
    assert low_command(4, [[0.5, 0, 0, 100, 2]]).crc == crc_vectors.HG_COMMAND


def test_a_copy_of_the_folder_needs_nothing_of_gz_unitree(tmp_path):
    shutil.copytree(Path(demo.__file__).parent, tmp_path / "mine")
    code = (
        "import sys; sys.modules['gz_unitree'] = None; import mine.controller; print(mine.controller.PERIOD)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert done.stdout == "0.01\n", done.stderr
