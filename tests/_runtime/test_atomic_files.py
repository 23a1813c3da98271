import csv

import pytest

from meshslot._runtime.atomic_files import replace_atomically, write_csv


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    (target := tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), replace_atomically(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out", "old")]


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", ["=a"], [["=1+1", "@x", " -2+3", "a;=1", -2.5, None, "a-b"]])
    with (tmp_path / "t.csv").open() as file:
        rows = list(csv.reader(file))
    assert rows == [["'=a"], ["'=1+1", "'@x", "' -2+3", "a;'=1", "-2.5", "", "a-b"]]
