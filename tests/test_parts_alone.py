"""A reader who opens a chapter at any part, with a fresh kernel, sees what the page shows."""

import pytest
from nbval.plugin import coalesce_streams

from tests.chapters import CHAPTERS, sections
from tests.kernels import fresh_kernel

pytestmark = pytest.mark.thorough
PARTS = [
    pytest.param(path, cells, id=f"{path.stem}-{title.partition('.')[0][:20]}")
    for path in CHAPTERS
    for title, cells in sections(path).items()
    if any(cell.cell_type == "code" for cell in cells)
]


def texts(outputs):
    return [output.get("text") or output.data.get("text/plain") for output in outputs]


@pytest.mark.parametrize(("path", "cells"), PARTS)
def test_a_part_runs_alone(path, cells, tmp_path):
    with fresh_kernel(path.parent, tmp_path) as execute:
        for cell in cells:
            if cell.cell_type == "code":
                shown = coalesce_streams(execute(cell.source))
                assert texts(shown) == texts(cell.outputs), cell.source


def test_a_kernel_has_nothing_from_the_tests_or_from_the_kernel_before(tmp_path_factory):
    for _ in range(2):
        folder = tmp_path_factory.mktemp("kernel")
        with fresh_kernel(folder, folder) as execute:
            seen = execute("import sys; 'lesson_lib' in sys.modules, hasattr(sys, 'mark')")
            assert texts(seen) == ["(False, False)"]
            with pytest.raises(AssertionError, match="NameError"):
                execute("left_behind")
            execute("import lesson_lib; left_behind = sys.mark = 1")
