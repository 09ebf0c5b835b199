"""`dftlib exam` and `dftlib problems`."""

import re

import pytest
from selectolax.lexbor import LexborHTMLParser
from support.own_kinds import NAME as OWN
from support.own_kinds import SOURCE, add_own_kind

from dftlib.classroom.problem_sets.exam import draw_versions
from dftlib.classroom.problem_sets.printed_maths import as_svg, without_repeated_glyphs
from dftlib.classroom.problem_sets.selection import Wanted, choose_kinds
from dftlib.problems._kinds import course_kinds

SMALL = "--kinds", "four_point_dft"


def pages(folder):
    return {path.name: path.read_text("utf-8") for path in sorted(folder.glob("*.html"))}


def formulas(html, selector):
    return [each.attributes["aria-label"] for each in LexborHTMLParser(html).css(f"{selector} svg")]


@pytest.mark.slow
def test_an_exam_in_three_versions(course, dftlib, tmp_path):
    folder = tmp_path / 'Mid-term <i> & "x"'
    summary = dftlib("exam", folder, "--lessons", "1-5", "--versions", 3)
    written = pages(folder)
    assert list(written) == [f"{each}-{n}.html" for each in ("key", "version") for n in (1, 2, 3)]
    assert set(re.findall(r"\(lesson (\w+),", summary)) == {"1", "2", "2b", "3", "4", "4b", "5"}
    points, answers = set(), set()
    for n in (1, 2, 3):
        paper, key = (LexborHTMLParser(written[f"{each}-{n}.html"]) for each in ("version", "key"))
        for page in (paper, key):
            assert folder.name in page.css_first("h1").text() and not page.css("script, link, i")
            assert not re.search(r"[$\\]", page.body.text()) and "secret" not in page.html
            assert all(each.attributes["src"].startswith("data:") for each in page.css("img"))
            used = set(re.findall(r'href="#(.*?)"', page.html))
            assert used and used <= {each.attributes["id"] for each in page.css("symbol")}
        assert len(paper.css(".working")) == len(key.css(".result")) == 8
        assert "Step" not in paper.body.text()
        assert formulas(paper.html, ".problem") == formulas(key.html, ".question")
        points.add(tuple(each.text() for each in paper.css("h2")))
        answers.add(tuple(formulas(key.html, ".answers")))
        assert f"for {len(key.css('.step'))} points" in summary
    assert len(points) == 1 and len(answers) == 3


def test_a_page_keeps_every_symbol_of_every_formula():
    formulas = [r"(30,\ 360.1)", r"(1,\ 4.5,\ 64)", r"\operatorname{sinc} u = \sin(\pi u)"]
    drawn = "".join(as_svg(each, False) for each in formulas)
    page = without_repeated_glyphs(drawn)
    assert re.findall("<use.*?>", page) == re.findall("<use.*?>", drawn)
    assert sorted(re.findall('<symbol id="(.*?)"', page)) == sorted({*re.findall('#(.*?)"', page)})


def test_an_exam_depends_on_its_name_and_the_seed_and_on_nothing_else(course, dftlib, tmp_path):
    def question(folder, *options):
        dftlib("exam", tmp_path / folder, *SMALL, *options)
        return formulas(pages(tmp_path / folder)["version-1.html"], ".problem")

    first = question("a/quiz")
    assert question("b/quiz", "--versions", 2) == first != question("a/resit")
    assert pages(tmp_path / "a/quiz").items() <= pages(tmp_path / "b/quiz").items()
    (course.root / "grading_seed.txt").write_text("another secret")
    assert question("c/quiz") != first


def test_pages_that_would_change_are_kept(dftlib, tmp_path):
    dftlib("exam", folder := tmp_path / "quiz", *SMALL, "--versions", 2)
    (folder / "notes.txt").write_text("mine")
    before = pages(folder)
    assert "before" not in dftlib("exam", folder, *SMALL, "--versions", 2)
    assert "that were there before" in dftlib("exam", folder, *SMALL)
    (backup,) = (folder / "backups").iterdir()
    assert pages(backup) == before and list(pages(folder)) == ["key-1.html", "version-1.html"]
    assert (folder / "notes.txt").exists()


@pytest.mark.parametrize("place", ["release/quiz", "source/week/quiz", "exchange/quiz"])
def test_keys_are_not_put_where_students_get_them(course, dftlib, place):
    assert "goes to students" in dftlib("exam", course.root / place, *SMALL, expect=2)
    assert not (course.root / place).exists()


def test_a_course_with_no_seed_is_told_so(course, dftlib, tmp_path, monkeypatch):
    (course.root / "grading_seed.txt").unlink()
    monkeypatch.delenv("DFTLIB_SEED")
    assert "no secret seed" in dftlib("exam", tmp_path / "quiz", *SMALL, expect=2)


def test_no_two_versions_share_an_answer_and_no_kind_is_optional_or_out_of_range():
    for secret in "abcdef":
        chosen = choose_kinds(course_kinds(), Wanted("1-11", 20, None), secret, 8)
        assert len(set(chosen)) == 20 and not any(each.optional for each in chosen)
        assert {int(each.lesson.rstrip("b")) for each in chosen} == set(range(1, 12))
        for same_kind in zip(*draw_versions(chosen, secret, 3)):
            assert len({each.answer.as_typed for each in same_kind}) == 3


def test_an_instructors_kind_is_listed_and_set(course, dftlib, tmp_path):
    add_own_kind(course.root)
    listed = dftlib("problems", "--lessons", 1)
    assert f"1 {OWN} 2 The DC and Nyquist bins (your own)" in listed and "four_point_dft" in listed
    assert OWN in dftlib("exam", tmp_path / "quiz", "--lessons", 1)
    assert "Add them with alternating signs" in pages(tmp_path / "quiz")["key-1.html"]


@pytest.mark.parametrize(
    "right, wrong, cause",
    [
        ("sum(x), sum", "total(x), sum", "spectra.py, line 10. NameError"),
        ("if 0 in x:", "if 0 in x", "spectra.py, line 7. SyntaxError"),
        ("Vector([dc, nyquist])", "[dc, nyquist]", "must be a Number, Vector"),
        ("if 0 in x:", "if True:", "returned None 10,000 times"),
        ("    return Problem(", "    return dict(", "It must return a Problem"),
        ('lesson="1"', 'lesson="one"', 'a number such as "5"'),
        ('"Add up the samples."', '"Add them with alternating signs." if dc % 2 else ""', "steps"),
        ("rng.integers(-9, 9, 6)", "__import__('random').sample(range(1, 99), 6)", "from `rng`"),
        ("sum(x), sum", "sum(x) + len(rng.choice(list({'a', 'bb', 'ccc'}))), sum", "sort any set"),
        ("$X[0]$", r"$\theta$", "needs an r before it"),
        ('"The signs start with a plus, at $n = 0$.": [dc, -nyquist]', 'dc: "Sign"', "each key is"),
        ("[dc, -nyquist]", '"the sign"', "not of the same form"),
        ('@kind("The DC and Nyquist bins", lesson="1")', "", "has no kind"),
        ("$X[0]$", r"$X[0]^$", "formula `X[0]^`"),
    ],
)
def test_an_error_in_an_instructors_kind_is_named(course, dftlib, tmp_path, right, wrong, cause):
    assert right in SOURCE
    add_own_kind(course.root, SOURCE.replace(right, wrong))
    assert cause in dftlib("exam", tmp_path / "quiz", "--kinds", OWN, expect=2)
    assert not (tmp_path / "quiz").exists()
