"""The book's frames hold every setting that the prose names.

Every combination of the offered values is drawn, so it is enough to look at one control at a time.
Any number in the prose that a control can take must be on offer, unless it is excused below.
"""

import re
from decimal import Decimal

import pytest

from lesson_lib.classroom import Explorer, choice, slider
from lesson_lib.course.site.frames.grid import offers
from lesson_lib.course.site.frames.jobs import jobs_in
from tests.chapters import NOTEBOOKS, markdown, run, sections, stem

# By cell id: numbers that a control could take, but that the prose uses for something else.
NOT_SETTINGS = {
    "cabcf215": {"n": [1]},  # the mean
    "a1a27c7c": {"start": [40]},  # the goal
    "399e4b87": {"days": [4]},  # the standard deviation
    "698eade5": {"lag": [2], "shortage": [2]},  # m
    "c61af450": {"rate": [0.8]},  # a chance
    "e7c679f3": {"rate": [3.4]},  # μ
    "bc4363f0": {"r": [2, 4]},  # moments
    "54d2323d": {"time": [2, 3, 7, 8], "sites": [7], "packs": [2, 3, 7, 8]},  # peaks, and sites
    "07a9a7ed": {"n": [3, 5, 7], "x": [0.8]},  # units used, and q
    "4b0dfc92": {"q": [0.2]},  # v
    "8d9ca605": {"q": [0.57, 0.59]},  # r
    "cd9a50da": {"eta": [0.2, 0.8]},  # chances
    "c94f3629": {"trip_cost": [4]},  # the best period
}
# Settings that the prose gives in other terms.
IMPLIED = {
    "54d2323d": {"time": [5, 6]},  # λt = 1 and 1.2
    "cd9a50da": {"extra": [-40]},  # "40 doses fewer"
    "c61af450": {"rate": [2.2, 15.8]},  # "from 2.4, and from 16" needs the notch before
    "e7c679f3": {"mu": [3.2]},  # and so does "the first failure comes at 3.4"
    "69e67e62": {"total": [67]},  # and "ten sites need 68"
}
WORDS = "zero one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905


def numbers_in(text):
    text = re.sub(r"(?<=\d)(,|\{,\})(?=\d{3})", "", text.lower()).replace("−", "-")
    text = re.sub(rf"\b({'|'.join(WORDS)})\b", lambda word: str(WORDS.index(word[0])), text)
    found = re.findall(r"((?<![\w)])-)?(\d+(?:\.\d+)?)(\\?%)?", text.replace("½", " 0.5"))
    return {float(Decimal(sign + digits) / (100 if pc else 1)) for sign, digits, pc in found}


def prose_of(path, cell_id):
    """From the question to the end of the answer, and the part's other words on the explorer."""
    ((cells, at),) = (
        (cells, i)
        for cells in sections(path).values()
        for i, c in enumerate(cells)
        if c.id == cell_id
    )
    before, after = markdown(cells[:at]), markdown(cells[at:])
    assert "</details>" in after, f"the explorer in cell {cell_id} has no answer"
    question = before.rpartition("**Predict, then try.**")[2]
    paragraphs = markdown(cells).split("\n\n")
    others = [text for text in paragraphs if re.search("explorer|slider", text, re.IGNORECASE)]
    return "\n".join([question, after.partition("</details>")[0], *others])


def not_drawn(controls, listed, text):
    """For each control, the numbers in the text that it can take but the book does not offer."""
    offered, missing = offers(controls, listed), {}
    for name, control in controls.items():
        if hasattr(control, "options"):
            named = {x for x in control.options if x in numbers_in(text) or str(x) in text}
        else:
            inside = (x for x in numbers_in(text) if control.min <= x <= control.max)
            named = {x for x in inside if round((x - control.min) / control.step, 6) % 1 == 0}
        if absent := named - set(offered[name].values):
            missing[name] = sorted(absent)
    return missing


def explorers(path):
    return zip(jobs_in(path), run(path.stem).all(Explorer), strict=True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_every_setting_in_the_prose_is_drawn(path):
    missing, excused = {}, {}
    for job, explorer in explorers(path):
        key = job.cell_id
        missing[key] = not_drawn(explorer.controls, job.listed, prose_of(path, key))
        excused[key] = NOT_SETTINGS.get(key, {})
        for name, values in IMPLIED.get(key, {}).items():
            assert set(values) <= set(offers(explorer.controls, job.listed)[name].values), job.place
    assert missing
    assert missing == excused, "add the value to the cell's book_values, or to NOT_SETTINGS"


def test_the_tables_above_name_real_explorers():
    cells = {job.cell_id for path in NOTEBOOKS for job in jobs_in(path)}
    assert {*NOT_SETTINGS, *IMPLIED} <= cells


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("Set $q = 0.5$ and $n = 1000$, for 0.123.", {}),
        ("Now try $q = 0.35$.", {"q": [0.35]}),
        ("Let 15% fail.", {"q": [0.15]}),
        ("Seven units, or −3, or 1,200.", {"n": [-3, 7, 1200]}),
        ("Choose lamb.", {"meat": ["lamb"]}),
    ],
)
def test_a_setting_that_was_not_drawn_is_found(text, missing):
    controls = {
        "q": slider("q", 0.0, 0.9, 0.5, 0.05),
        "n": slider("n", -5, 2000, 1000),
        "meat": choice("meat", ["steak", "lamb"]),
    }
    assert not_drawn(controls, {"q": [0.1], "n": [2], "meat": []}, text) == missing
