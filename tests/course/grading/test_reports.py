"""The gradebook and the pages, for a class with awkward names."""

import zipfile

import pytest

from lesson_lib.course.grading.reports.gradebook import as_text
from tests.course.grading.classwork import WRONG, Course, answered, as_bytes, read_csv

SCRIPT = "<script>document.title = 'ran'</script>"
TAG = "<img src=x onerror=alert(1)>"
RAISES = f"class CheckFailed(Exception): pass\ndef area(r): raise CheckFailed({'=1+1' + SCRIPT!r})"
CLASS = {
    "=SUM(1,2)": answered(area=RAISES),
    TAG: answered(area=WRONG["area"], sum=WRONG["sum"]),
    "Zoë": answered(area=None),
    "zoë": answered(),
    "con": answered(),
}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = Course.of(tmp_path_factory.mktemp("reports"), {})
    with zipfile.ZipFile(course.folder / "class.zip", "w") as archive:
        for name, sheet in CLASS.items():
            archive.writestr(f"{name}.ipynb", as_bytes(sheet))
        archive.writestr("@ben\x1b[2J_quiz.ipynb", b"")
    assert course.grade(source="class.zip") == 0
    return course


def test_the_columns_are_those_documented(course):
    first_lines = [
        (course.out / name).read_bytes().splitlines()[0] for name in ("grades.csv", "exercises.csv")
    ]
    assert first_lines == [
        b"student,sheet,points,max_points,status,note,file,lms_id,manual_points,feedback",
        b"student,sheet,exercise,points,max_points,status,title,message",
    ]
    damaged = list(course.rows["'@ben [2J"].values())
    assert damaged[1:6] == ["quiz", "", "15", "unreadable", "The file is empty."]


def test_no_field_is_a_formula(course):
    rows = read_csv(course.out / "grades.csv") + read_csv(course.out / "exercises.csv")
    assert not [x for row in rows for x in row.values() if x.lstrip().startswith(tuple("=+-@"))]
    assert course.exercises("'=SUM(1,2)")["q4"]["message"] == f"'=1+1{SCRIPT}"


@pytest.mark.parametrize("value", ["=1", "+1", "-1", "@a", "\t=1", "\r=1", " =1", '"=1'])
def test_every_start_of_a_formula_is_quoted(value):
    assert as_text(value).startswith("'")
    assert ";'" in as_text(f"a;{value}")


def test_names_and_errors_are_escaped(course):
    for path in course.out.rglob("*.html"):
        page = path.read_text(encoding="utf-8")
        assert "<script" not in page
        assert "<img" not in page
    assert "&lt;script&gt;" in course.page("'=SUM(1,2)")


def test_each_student_has_a_page_of_their_own(course):
    names = [row["feedback"].casefold() for row in course.rows.values()]
    assert len(set(names)) == len(list(course.out.glob("feedback/*"))) == len(CLASS) + 1
    assert "feedback/con.html" not in names  # a device on Windows
    assert "quiz: 7 of 15 points" in course.page("Zoë")
    assert "quiz: 15 of 15 points" in course.page("zoë")


def test_progress_counts_every_row(course, capsys):
    assert course.grade(source="class.zip") == 0
    shown = capsys.readouterr().out
    assert "[1/6] @ben [2J, unreadable: The file is empty." in shown
    assert "[6/6] kept from an earlier run: 5" in shown


@pytest.mark.thorough
def test_in_a_browser_the_hardest_exercise_comes_first_and_names_are_text(course, page):
    page.goto((course.out / "summary.html").as_uri())
    hardest, second = page.locator(".exercises tbody tr:first-child").all()[:2]
    assert hardest.inner_text().startswith("4. Circles")
    assert hardest.locator("td").all_inner_texts() == ["40%", "2", "2", "0", "1"]
    assert second.locator("td").all_inner_texts() == ["80%", "4", "1", "0", "0"]
    assert "mean 9.8, median 7, lowest 5, highest 15" in page.inner_text("body")
    page.get_by_role("link", name=TAG).click()
    assert page.inner_text("h1") == f"Feedback for {TAG}"
