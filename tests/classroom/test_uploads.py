"""The upload widget without a browser, and the plan as a CSV file."""

import base64
import csv
import datetime
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

from lesson_lib.classroom import Picture, Table, Upload, uploads


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("example.csv").write_text("1 2")


def make_plan(path, times=1):
    total = times * sum(map(int, Path(path).read_text().split()))
    if total > 100:
        warnings.warn("that is <b>many</b>", stacklevel=1)
    return [Table(["other"], [[0]]), f"Total <{total}>.", Table(["order"], [[total]])]


def send(upload, name, content):
    details = {"type": "", "size": len(content), "last_modified": datetime.datetime.now()}
    upload.button.value = ({"name": name, "content": memoryview(content), **details},)


def test_an_upload_changes_the_plan_and_its_link():
    upload = Upload(make_plan, "example.csv")
    assert upload.plan.rows == [[3]]
    send(upload, "mine.csv", b"10 20")
    assert upload.path.value == "uploads/mine.csv"
    link = re.search(r'download="mine-plan.csv" href="[^,]*,(.*?)"', upload.children[2].value)
    assert base64.b64decode(link[1]) == b"\xef\xbb\xbforder\r\n30\r\n"


def test_an_upload_replaces_no_file_and_stays_in_its_folder():
    upload = Upload(make_plan, "example.csv")
    for name, content in [("example.csv", b"5"), ("../example.csv", b"6"), ("example.csv", b"5")]:
        send(upload, name, content)
    files = {path.as_posix(): path.read_text() for path in Path().rglob("*.csv")}
    assert files == {"example.csv": "1 2", "uploads/example.csv": "5", "uploads/example-2.csv": "6"}
    assert upload.plan.rows == [[5]]


def test_an_upload_that_cannot_be_saved_leaves_no_stale_plan():
    Path("uploads").write_text("a file in the way")
    upload = Upload(make_plan, "example.csv")
    send(upload, "mine.csv", b"5")
    assert upload.plan is None
    assert "cannot be saved" in upload.messages[0]


def test_running_the_cell_again_keeps_the_upload():
    upload = Upload(make_plan, "example.csv", times=1)
    send(upload, "mine.csv", b"7")
    upload.options.value = "times=2"
    assert Upload(make_plan, "example.csv", times=1).plan.rows == [[14]]
    assert Upload(make_plan, "example.csv", times=3).plan.rows == [[21]]
    Path("other.csv").write_text("4")
    assert Upload(make_plan, "other.csv", times=1).plan.rows == [[4]]


def test_warnings_and_errors_are_text_and_an_error_removes_the_link():
    upload = Upload(make_plan, "example.csv", times=50)
    assert upload.messages == ["Warning: that is <b>many</b>"]
    assert not re.search("<b>|<150>", upload.children[3].value)
    send(upload, "words.csv", b"many")
    assert upload.messages[0].startswith("No plan: invalid literal")
    assert upload.children[2].value == ""
    upload.options.value = "tims=2"
    assert "'tims'" in upload.messages[0]


@pytest.mark.parametrize(
    "typed", ["times", "times=two", "times=len('ab')", "times=1)(times=2", "times=1, times=2", "("]
)
def test_options_are_never_executed(typed):
    upload = Upload(make_plan, "example.csv")
    upload.options.value = typed
    assert "write each option once" in upload.messages[0]


def test_the_stored_output_has_no_picture_in_the_text_that_nbval_compares(monkeypatch):
    outputs = []
    monkeypatch.setattr(uploads, "publish_display_data", lambda data, *_: outputs.append(data))
    with Picture("Empty.") as picture:
        pass
    Upload(lambda path: [picture, *make_plan(path)], "example.csv")._ipython_display_()
    words, still = outputs
    assert "base64" not in words["text/html"]
    assert "Total &lt;3&gt;." in words["text/html"]
    assert words["text/plain"].startswith("Upload: example.csv\nFigure: Empty.")
    assert still["image/png"].startswith("iVBORw0KGgo")  # PNG, in base64


def test_a_saved_plan_keeps_accents_and_numbers_and_holds_no_formula():
    rows = [
        ("Sainte-Thérèse, est", -1234.5, 1),
        ("=1+1", np.int64(-3), 0.25),
        (" @x", None, -0.5),
        ("a;=1", -np.inf, 0),
        ("-2+3", "-4", "+44"),
    ]
    Table(["=site", "change", "risk"], rows, formats=["", "+,.1f", ".0%"]).to_csv("plan.csv")
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines())) == [
        ["'=site", "change", "risk"],
        ["Sainte-Thérèse, est", "-1234.5", "100%"],
        ["'=1+1", "-3.0", "25%"],
        ["' @x", "", "-50%"],
        ["a;'=1", "'-inf", "0%"],
        ["'-2+3", "-4", "'+44"],
    ]


def test_a_failed_save_leaves_the_old_file_and_nothing_else(monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(ValueError, match="cannot be written: No space"):
        Table(["a"], [[1]]).to_csv("example.csv")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"example.csv": "1 2"}


@pytest.mark.parametrize(
    ("rows", "formats", "shown"),
    [
        ([(18, 1), (20, 0.5)], ".1%", "18 100.0% 20 50.0%"),
        ([(18, 1)], ["", ".1%"], "18 100.0%"),
        ([(0, 1)], ".1%", "0.0% 100.0%"),
        ([(18, 1), (True, 0.5)], ".2f", "18 1 True 0.50"),
    ],
)
def test_a_percentage_format_applies_to_ints_but_not_to_a_column_of_counts(rows, formats, shown):
    assert repr(Table(["a", "b"], rows, formats=formats)).split()[2:] == shown.split()
