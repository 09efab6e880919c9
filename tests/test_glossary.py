"""The glossary and the start page lead to the parts that they name."""

import re
from urllib.parse import unquote

import pytest

from tests.chapters import (
    ALL_MASTERS,
    CHAPTERS,
    GLOSSARY,
    NOTEBOOKS,
    ROOT,
    markdown,
    prose,
    read,
    sections,
)

PARTS = {
    f"{int(path.name[:2])}.{re.match(r'Part (.+?)[.]', title)[1]}": (path, title)
    for path in CHAPTERS
    for title in sections(path)
    if title.startswith("Part ")
}
NUMBER = r"\b\d\.\d\b"
LINK = r"\[([^\]]+)\]\(([^)#]+\.ipynb)#([^)]+)\)"


def rows(path, heading):
    text = markdown(sections(path)[heading])
    return [
        line.strip("| ").split(" | ")
        for line in text.splitlines()
        if line.startswith("|") and "](" in line
    ]


@pytest.mark.parametrize("path", [GLOSSARY, *NOTEBOOKS, *ALL_MASTERS], ids=lambda p: p.name)
def test_a_link_to_a_heading_leads_there(path):
    for text, name, anchor in re.findall(LINK, markdown(read(path).cells)):
        target = (path.parent / name).resolve()
        titles = {title.replace(" ", "-"): title for title in sections(target)}
        assert unquote(anchor) in titles
        if number := re.match(r"\d\.\d+", text):
            assert PARTS[number[0]] == (target, titles[unquote(anchor)])


def test_each_term_is_used_in_the_part_that_it_points_to():
    strays = []
    for term, _, link in rows(GLOSSARY, "Terms"):
        words = re.findall(r"[^\W\d_]{3,}", re.sub(r"\(.*\)|,.*", "", term.lower()))
        for number in re.findall(r"\[(\d\.\d+)\]", link):
            path, title = PARTS[number]
            if not all(word[:5] in prose(path.stem, title).lower() for word in words):
                strays.append((term, number))
    assert strays == []


def test_the_start_page_lists_every_part_after_those_that_it_needs():
    listed = []
    for part, needs in (row[:2] for row in rows(NOTEBOOKS[0], "Which parts need which")):
        assert set(re.findall(r"\d\.\d+", needs)) <= set(listed), part
        listed.append(re.match(r"\[(\d\.\d+)", part)[1])
    assert listed == list(PARTS)


@pytest.mark.parametrize("heading", ["A term", "A short course", "If you have one weekend"])
def test_a_plan_takes_each_part_after_those_that_it_needs(heading):
    needs = {
        re.search(NUMBER, row[0])[0]: set(re.findall(NUMBER, row[1]))
        for row in rows(NOTEBOOKS[0], "Which parts need which")
    }
    text = (ROOT / "docs/teaching.md").read_text(encoding="utf-8") + markdown(
        read(NOTEBOOKS[0]).cells
    )
    section = text.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    plan = re.findall(NUMBER, "".join(re.findall(r"^\|.*", section, re.MULTILINE)))
    assert len(plan) >= 10
    assert [part for i, part in enumerate(plan) if not needs[part] <= set(plan[:i])] == []
