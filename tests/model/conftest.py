import pytest

from gz_unitree.model.catalog import load_robot


@pytest.fixture
def read(tmp_path):
    def read(content, name="h1_2", at="robot.urdf"):
        path = tmp_path / at
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_robot(name, path)

    return read
