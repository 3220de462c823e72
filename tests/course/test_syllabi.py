"""The syllabi of docs/instructors.md set no assignment before its reading."""

import re

import pytest
from course_harness import ASSIGNMENTS, REPOSITORY, source_of


def weeks(heading):
    text = (REPOSITORY / "docs" / "instructors.md").read_text(encoding="utf-8")
    section = text.partition(f"### {heading}\n")[2].partition("\n#")[0]
    for chapters, assignment in re.findall(r"^\| \d+ \|(.*?)\|.*\|(.*)\|$", section, re.M):
        spans = re.findall(r"(\d+)(?: to (\d+))?", chapters)
        taught = {k for first, last in spans for k in range(int(first), int(last or first) + 1)}
        yield taught, assignment.strip(" `")


@pytest.mark.parametrize(
    ("heading", "length", "chapters", "assignments"),
    [("Six weeks", 6, 17, ASSIGNMENTS[:6]), ("Thirteen weeks", 13, 24, ASSIGNMENTS)],
)
def test_a_syllabus_teaches_before_it_sets(heading, length, chapters, assignments):
    table, so_far = list(weeks(heading)), set()
    for taught, assignment in table:
        so_far |= taught
        if assignment:
            reading = source_of(assignment).cells[0].source.partition("Read first")[2]
            assert set() < set(map(int, re.findall(r"[Cc]hapter (\d+)", reading))) <= so_far
    assert len(table) == length and so_far == set(range(1, chapters + 1))
    assert sorted(name for _, name in table if name) == assignments
