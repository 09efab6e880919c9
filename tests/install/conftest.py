import shutil
import sys

import pytest

from tests.chapters import ROOT
from tests.install.commands import call, git


@pytest.fixture
def repository(tmp_path):
    """The working tree as a git repository of its own, without what git ignores."""
    copy = tmp_path / "repository"
    listed = git("ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(lambda name: (ROOT / name).is_file(), listed.split("\0")):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    for words in ("init --initial-branch main", "add .", "commit -m Snapshot"):
        git(*words.split(), cwd=copy)
    return copy


@pytest.fixture
def scripts(tmp_path):
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    yield tmp_path / "venv/bin"
    shutil.rmtree(tmp_path / "venv")
