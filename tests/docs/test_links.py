"""Every relative link in the manual leads to a file, and every anchor to a heading in it."""

import re

import pytest

from dftlib.classroom.notebooks import CONTENT

PAGES = sorted([*CONTENT.glob("*.md"), *CONTENT.glob("docs/**/*.md")])


def without_code_blocks(path):
    return re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.S)


def anchors(path):
    """The ids that GitHub and the website give to the page's headings."""
    headings = re.findall(r"^#+ (.*)", without_code_blocks(path), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(path):
    prose = re.sub(r"`[^`\n]*`|\$[^$\n]*\$", "", without_code_blocks(path))
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", prose):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        if not target.is_file() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.relative_to(CONTENT).as_posix())
def test_every_link_and_anchor_resolves(path):
    assert list(broken_links(path)) == []


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `page`'s title\n[1](#a-pages-title) [2](page.md#gone) [3](gone.md)")
    assert list(broken_links(page)) == ["page.md#gone", "gone.md"]


def test_every_source_file_that_the_contribute_pages_name_exists():
    files = [p.as_posix() for top in ("dftlib", "tests") for p in CONTENT.glob(f"{top}/**/*.py")]
    text = "".join(map(without_code_blocks, CONTENT.glob("docs/contribute/*.md")))
    named = set(re.findall(r"`([\w/]+\.py)`", text)) - {"systems/slate.py"}  # an invented example
    assert named and [n for n in named if not any(f.endswith(f"/{n}") for f in files)] == []


def test_every_page_that_the_package_names_exists():
    sources = "".join(path.read_text("utf-8") for path in CONTENT.glob("dftlib/**/*.py"))
    named = re.findall(r"\bdocs/[\w/-]+\.md", sources)
    assert named and [name for name in named if not (CONTENT / name).is_file()] == []
