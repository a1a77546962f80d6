import pytest

from gz_unitree.core.errors import InputError
from gz_unitree.core.number_files import read_numbers


def read(folder, text):
    (folder / "table.csv").write_text(text)
    return read_numbers(folder / "table.csv")[1].tolist()


@pytest.mark.parametrize("text", ["# heights\n0.5,1\n2,3\n", "sep=;\na;b\n0,5;1\n\n2;3;\n", "0.5 1\r\n2 3"])
def test_a_table_reads_alike_however_it_was_saved(tmp_path, text):
    assert read(tmp_path, text) == [[0.5, 1], [2, 3]]


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#NAME?", "nan"])
def test_a_row_that_begins_with_an_error_is_not_dropped(tmp_path, cell):
    with pytest.raises(InputError, match=r"line 2: .* is no finite number"):
        read(tmp_path, f"0,1\n{cell},2\n3,4\n")
