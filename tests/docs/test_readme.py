"""The README and the list of lessons keep up with the course."""

import re
import tomllib

from support.pages import LESSONS, lesson_labels, page
from support.sheets import sheets

from dftlib.classroom.notebooks import CONTENT, lessons, projects
from dftlib.problems._kinds import course_kinds

README = (CONTENT / "README.md").read_text(encoding="utf-8")


def test_its_counts_are_the_courses():
    assert f"{len(lessons())} Jupyter lessons" in README
    exercises = [each for each in sheets().values() if each.path not in projects()]
    assert f"{len(exercises)} exercises" in README and len(exercises) >= 136
    assert f"{len(course_kinds())} kinds of pencil problem" in README
    assert lesson_labels(page("learn/lessons")) == list(LESSONS)


def test_its_short_table_leads_to_every_page_through_an_index():
    rows = re.findall(r"^\| \[.*?\]\((.*?)\)", README, re.M)
    indexes = [CONTENT / row for row in rows if row.endswith("/index.md")]
    listed = [
        index.parent / name
        for index in indexes
        for name in re.findall(r"\| \[.*?\]\(([\w-]+\.md)\) \|", index.read_text("utf-8"))
    ]
    assert len(rows) <= 8
    assert sorted(indexes + listed) == sorted(CONTENT.glob("docs/**/*.md"))


def test_the_changelog_starts_with_this_version():
    project = tomllib.loads((CONTENT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    versions = re.findall(r"^## (.*)", (CONTENT / "CHANGELOG.md").read_text(encoding="utf-8"), re.M)
    assert versions[0] == project["version"] and "](CHANGELOG.md)" in README
