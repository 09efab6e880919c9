import warnings

import pytest

from lesson_lib.data import read_table
from lesson_lib.data._examples import EXAMPLES
from tests.chapters import ROOT


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_file_beside_the_chapters_can_be_read_without_them(tmp_path):
    beside = [x for x in ROOT.glob("notebooks/[!.]*") if x.is_file() and x.suffix != ".ipynb"]
    assert sorted(path.name for path in beside) == sorted(EXAMPLES)
    for path in beside:
        with pytest.warns(UserWarning, match=f"{path.name} is not in this folder, so the course's"):
            alone = read_table(path.name)
        assert alone == read_table(path)
    assert not list(tmp_path.iterdir())


def test_the_readers_own_file_comes_first(tmp_path):
    (tmp_path / "sunday_lamb.csv").write_text("sold\n3\n4\n")
    with warnings.catch_warnings(action="error"):
        assert read_table("sunday_lamb.csv").counts("sold").tolist() == [3, 4]


@pytest.mark.parametrize("name", ["./my_clinics.csv", "data/my_clinics.csv", "glossary.ipynb"])
def test_any_other_missing_file_is_still_an_error(name):
    with pytest.raises(ValueError, match="does not exist"):
        read_table(name)
