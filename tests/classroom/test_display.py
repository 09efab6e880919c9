"""Explorers, pictures, tables and numerical verdicts."""

import matplotlib
import numpy as np
import pytest

from lesson_lib.classroom import Explorer, Picture, Table, agree, choice, slider


@pytest.fixture
def explorer():
    def draw(ax, slope, name):
        if slope == 0:
            raise ValueError("a flat line never arrives")
        ax.plot([0, 1], [0, slope])
        return f"{name} rises by {slope}."

    names = choice("name", ["Line", r"<b>$\bad{$</b>"])
    return Explorer(draw, "A line.", {"slope": slider("slope", 0, 5, 2), "name": names})


def test_one_output_serves_live_and_stored_notebooks(explorer):
    data, metadata = explorer._repr_mimebundle_()
    assert set(data) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    assert data["image/png"].startswith("iVBORw0KGgo")  # PNG, in base64
    assert data["text/plain"] == "Explorer: A line.\nslope: 2; name: Line\nLine rises by 2."
    assert metadata["image/png"]["width"] == 760


def test_an_impossible_case_shows_a_sentence_and_recovers(explorer):
    _, image, caption = explorer.children
    first = bytes(image.value)
    explorer.controls["slope"].value = 0
    assert "No picture for these settings: a flat line never arrives." in caption.value
    assert image.layout.visibility == "hidden"
    assert explorer._repr_mimebundle_()[0]["image/png"].startswith("iVBORw0KGgo")  # PNG, in base64
    explorer.controls["slope"].value = 5
    assert image.layout.visibility == "visible"
    assert bytes(image.value) != first


def test_a_caption_stays_text(explorer):
    explorer.controls["name"].index = 1
    assert "&lt;b&gt;" in explorer.children[2].value
    assert "<b>" in explorer._repr_mimebundle_()[0]["text/plain"]


def test_a_slider_shows_as_many_decimals_as_its_step():
    assert slider("p", 0, 1, 0.5, 0.005).readout_format == ".3f"
    assert type(slider("n", 0, 9, 3).value) is int
    with pytest.raises(ValueError, match="value must lie between"):
        slider("n", 0, 9, 10)


def test_the_readers_own_matplotlib_settings_are_left_alone():
    with matplotlib.rc_context({"font.size": 3}):
        with Picture("Empty.") as picture:
            picture.axes[0].set_xlabel("x")
        assert matplotlib.rcParams["font.size"] == 3
    assert picture.axes[0].xaxis.label.get_fontsize() > 10


def test_table_cells_stay_text_and_zero_has_no_sign():
    table = Table(["<th>", "x"], [("<script>", -1e-17), ("b", None), ("c", -0.5)])
    assert "<script>" not in table._repr_html_()
    assert "&lt;th&gt;" in table._repr_html_()
    assert repr(table).split() == ["<th>", "x", "<script>", "0.000", "b", "–", "c", "-0.500"]


def test_a_ragged_table_is_refused():
    with pytest.raises(ValueError, match="row 2 has 1 cells, not 2"):
        Table(["a", "b"], [(1, 2), (3,)])


def test_agree_can_fail():
    with pytest.raises(AssertionError, match=r"Found 2\.1 against 2\.0"):
        agree("Close.", [1, 2.1], [1, 2], within=0.01)
    with pytest.raises(AssertionError, match="relative"):
        agree("Close.", 1e-20, 2e-20, within=0.01, relative=True)
    for first, second in [([], []), ([1, 1], [[1], [1]]), (np.nan, np.nan)]:
        with pytest.raises(ValueError, match="first"):
            agree("Close.", first, second, within=1)
