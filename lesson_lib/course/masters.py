"""Masters in nbgrader's format, and the student sheet that each one yields."""

import copy
import hashlib
import json
import math
import re
from typing import Any
from urllib.parse import unquote

SHEET_FORMAT = 1
_FLAGS = ("grade", "solution", "locked")
_MARKER = re.compile(r"\s*#+\s*(BEGIN|END)\s+(SOLUTION|HIDDEN\s+TESTS)\s*", re.IGNORECASE)
# nbgrader takes the capitals anywhere in a line. In other letters they must stand alone.
_SCHEME = re.compile(r"(BEGIN|END)[\s_-]*MARK(?:ING)?[\s_-]*SCHEME")
_LONE_SCHEME = re.compile(rf"\W*{_SCHEME.pattern}\W*", re.IGNORECASE)


def make_sheet(master: Any, name: str) -> Any:
    """The master without its solutions, hidden tests, mark schemes and outputs."""
    sheet = copy.deepcopy(master)
    sheet.nbformat_minor = max(sheet.nbformat_minor, 5)
    grade_ids: set[str] = set()
    for number, cell in enumerate(sheet.cells, 1):
        try:
            _blank(cell, _grading(cell, grade_ids))
        except ValueError as error:
            raise ValueError(f"{name}, cell {number}: {error}") from None
        cell.id = f"cell-{number}" if master.nbformat_minor < 5 else cell.id
    if not any(_has_points(cell.metadata.get("nbgrader", {})) for cell in sheet.cells):
        raise ValueError(f"{name} has no check cell and none to mark by hand, so is not a master")
    sheet.metadata.pop("widgets", None)
    stamp(sheet, name)
    return sheet


def stamp(sheet: Any, name: str) -> None:
    """Record which sheet this is, and how its cells read as it is handed out."""
    sheet.metadata["lesson_lib"] = {"format": SHEET_FORMAT, "sheet": name, "blank": _digest(sheet)}


def is_untouched(sheet: Any) -> bool:
    """Whether a sheet's cells still read as they did when it was made."""
    return bool(sheet.metadata.get("lesson_lib", {}).get("blank") == _digest(sheet))


def _digest(sheet: Any) -> str:
    sources = json.dumps([cell.source for cell in sheet.cells])
    return hashlib.sha256(sources.encode()).hexdigest()[:16]


def _has_points(grading: Any) -> bool:
    return bool(grading.get("grade") or grading.get("task"))


def _grading(cell: Any, grade_ids: set[str]) -> Any:
    """The cell's nbgrader metadata, checked; empty for an ordinary cell."""
    grading = cell.metadata.get("nbgrader")
    if grading is None:
        return {}
    if isinstance(grading, dict) and grading.get("schema_version", 0) in (0, 1, 2):
        raise ValueError(
            "its nbgrader metadata is older than schema_version 3. "
            "Run `nbgrader update` on the masters' folder"
        )
    if not isinstance(grading, dict) or grading.get("schema_version") != 3:
        raise ValueError("nbgrader metadata needs schema_version 3")
    if not all(isinstance(grading.get(flag), bool) for flag in _FLAGS):
        raise ValueError("nbgrader metadata needs grade, solution and locked, each true or false")
    if any(grading[flag] for flag in _FLAGS) or grading.get("task"):
        grade_id = grading.get("grade_id")
        if not isinstance(grade_id, str) or not re.fullmatch(r"[\w-]+", grade_id, re.ASCII):
            raise ValueError(f"grade_id must be letters, digits, - and _, got {grade_id!r}")
        if grade_id in grade_ids:
            raise ValueError(f"grade_id {grade_id!r} is used twice")
        grade_ids.add(grade_id)
    points: Any = grading.get("points")
    if grading.get("task") and not grading["grade"]:
        points = points or 0
    if _has_points(grading) and not (type(points) in (int, float) and 0 <= points < math.inf):
        raise ValueError(f"a check or task needs points of 0 or more, got {points!r}")
    return grading


def _blank(cell: Any, grading: Any) -> None:
    is_code = cell.cell_type == "code"
    kept, regions = _cut_regions(_without_mark_schemes(cell.source), is_code)
    if "SOLUTION" in regions and not grading.get("solution"):
        raise ValueError("it holds a solution but is not marked as an answer cell")
    if "HIDDEN TESTS" in regions and not grading.get("grade"):
        raise ValueError("it holds hidden tests but is not marked as a check cell")
    if grading.get("solution") and "SOLUTION" not in regions:
        kept = _placeholder("", is_code)  # as in nbgrader, the whole cell is the solution
    cell.source = "\n".join(kept).rstrip()
    for name in list(cell.get("attachments", ())):
        if f"attachment:{unquote(name)}" not in unquote(cell.source):
            del cell.attachments[name]  # a picture in a solution or a mark scheme
    if is_code:
        cell.outputs, cell.execution_count = [], None
        cell.metadata.pop("execution", None)
    else:
        cell.source = cell.source.replace("](../../", "](../")  # sheets lie one folder higher
    if any(grading.get(flag) for flag in _FLAGS):
        cell.metadata.update(deletable=False, editable=grading["solution"])


def _without_mark_schemes(source: str) -> str:
    kept, inside = [], False
    for line in source.splitlines():
        if marker := _SCHEME.search(line) or _LONE_SCHEME.fullmatch(line):
            if inside == (marker[1].upper() == "BEGIN"):
                raise ValueError(f"{line.strip()!r} is out of place")
            inside = not inside
        elif not inside:
            kept.append(line)
    if inside:
        raise ValueError("BEGIN MARK SCHEME has no END MARK SCHEME")
    return "\n".join(kept)


def _cut_regions(source: str, is_code: bool) -> tuple[list[str], set[str]]:
    """The lines outside the marked regions, and the kinds of region found."""
    kept: list[str] = []
    regions: set[str] = set()
    inside = None
    for line in source.splitlines():
        marker = _MARKER.fullmatch(line)
        if marker is None:
            # A mistyped marker must not publish the solution under it.
            if re.search(r"(BEGIN|END)[ _]+(SOLUTION|HIDDEN)", line):
                raise ValueError(f"{line.strip()!r} is not a well-formed marker")
            if inside is None:
                kept.append(line)
            continue
        begins, kind = marker[1].upper() == "BEGIN", " ".join(marker[2].upper().split())
        if inside != (None if begins else kind):
            raise ValueError(f"{line.strip()!r} is out of place")
        inside = kind if begins else None
        regions.add(kind)
        if begins and kind == "SOLUTION":
            kept += _placeholder(line[: line.index("#")], is_code)
    if inside:
        raise ValueError(f"### BEGIN {inside} has no ### END {inside}")
    return kept, regions


def _placeholder(indent: str, is_code: bool) -> list[str]:
    if not is_code:
        return ["YOUR ANSWER HERE"]
    # Outside a function there is no line to delete: the check reports the missing answer.
    return [f"{indent}# YOUR CODE HERE", *([f"{indent}raise NotImplementedError"] * bool(indent))]
