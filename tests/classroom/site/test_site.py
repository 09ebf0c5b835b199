"""The whole site, built once from the lessons' real runs, and read as files and in Chromium."""

import inspect
import re
import wave
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from threading import Thread
from urllib.parse import unquote, urlsplit

import pytest
from filelock import FileLock
from nbgrader.utils import is_solution
from playwright.sync_api import expect
from selectolax.lexbor import LexborHTMLParser

from dftlib.classroom.notebooks import assignments, lessons, read_notebook, reviews
from dftlib.classroom.site.build import build_site, open_site

MATHS_ERRORS = """all => all.filter(tex => /<merror|"red"/.test(MathJax.tex2mml(tex)))"""
# Puts another article in the open page, which is far quicker than loading MathJax for each.
OVERFLOWING_FORMULAS = """async html => {
    const article = document.querySelector("article");
    MathJax.typesetClear();
    article.innerHTML = html;
    article.querySelectorAll("span.math, .cell").forEach(each => each.remove());
    article.querySelectorAll("details").forEach(each => { each.open = true; });
    await MathJax.typesetPromise([article]);
    article.getBoundingClientRect();  // laying out starts the loading of fonts
    await document.fonts.ready;
    const edge = article.getBoundingClientRect().right + 1;
    return [...MathJax.startup.document.math]
        .filter(each => each.typesetRoot.firstElementChild.getBoundingClientRect().right > edge)
        .map(each => each.math.trim());
}"""


@pytest.fixture(scope="module")
def site(executed, lesson_runs):
    root = lesson_runs.folder / "le site d'été"
    with FileLock(lesson_runs.folder / "site.lock"):
        if not (warnings := lesson_runs.folder / "warnings.txt").exists():
            warnings.write_text("\n".join(build_site(open_site(root), map(executed, lessons()))))
    assert warnings.read_text() == ""
    return root


@pytest.fixture
def address(site):
    """Served from below the server's root, as a course's page often is."""
    files = partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}"
        server.shutdown()


@cache
def parsed(path):
    return LexborHTMLParser(path.read_text(encoding="utf-8"))


@cache
def anchors(path):
    return {tag.id for tag in parsed(path).css("[id]")}


def page_of(site, notebook):
    return parsed(site / notebook.parent.name / f"{notebook.stem}.html").css_first("article")


def test_no_link_is_broken_and_nothing_is_fetched_from_elsewhere(site):
    links = {
        (tag.tag, path if tag.attrs[name].startswith("#") else path.parent, tag.attrs[name])
        for path in site.rglob("*.html")
        for name in ("href", "src")
        for tag in parsed(path).css(f":is(a, img, audio, script, link)[{name}]")
    }
    assert len(links) > 1000
    for kind, origin, link in links:
        if kind == "img" and link.startswith("data:image/"):  # a problem's figure is in its page
            continue
        address = urlsplit(link)
        if address.scheme or address.netloc:
            assert kind == "a", link
            continue
        target = (origin / unquote(address.path)).resolve()
        assert target.is_file() and target.is_relative_to(site.resolve()), (origin, link)
        assert not address.fragment or unquote(address.fragment) in anchors(target), (origin, link)


def test_the_navigation_reaches_every_page(site):
    listed = {link.attrs["href"] for link in parsed(site / "index.html").css(".sidebar-tree a")}
    assert listed == {path.relative_to(site).as_posix() for path in site.rglob("*.html")} - {
        "index.html",
        "search.html",
        "genindex.html",
        "py-modindex.html",
    }
    assert {
        f"{p.parent.name}/{p.stem}.html" for p in lessons() + assignments() + reviews()
    } <= listed


def test_each_lesson_has_all_its_figures_stills_and_players_and_no_error(site, executed):
    heard = 0
    for path in lessons():
        page, cells = page_of(site, path), executed(path).cells
        bundles = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
        kinds = [bundle.get("text/plain", "").partition(" ")[0] for bundle in bundles]
        assert not page.css(".traceback, .stderr, .system-message, .problematic"), path
        assert len(page.css(".cell_output img")) == sum("image/png" in b for b in bundles), path
        assert page.text().count("A still of the explorer. ") == kinds.count("[explorer:") >= 2
        assert "widget" not in str([tag.html for tag in page.css("script, .cell_output pre")])
        assert not page.css("[data-commandlinker-command], .dftlib-hint"), path
        folded = [cell for cell in cells if cell.metadata.get("jupyter", {}).get("source_hidden")]
        assert len(page.css("details.above-input")) == len(folded), path

        with_sound = sum("@show.explore" in c.source and "sound=" in c.source for c in cells)
        assert len(page.css("audio")) == kinds.count("[sound]") + with_sound, path
        for player in page.css("audio"):
            with wave.open(str(site / "course" / player.attrs["src"])) as sound:
                heard += sound.getnframes() > 0
    assert heard > 30


def test_the_exercises_are_stated_and_no_solution_is_published(site):
    for path in assignments():
        page = page_of(site, path)
        text = page.text()
        answers = [cell for cell in read_notebook(path).cells if is_solution(cell)]
        assert len(page.css("h2")) >= len(answers) and "SOLUTION" not in text
        assert text.count("Hint 3") == len(answers) - 1
        for cell in answers:
            (solution,) = re.findall("### BEGIN SOLUTION(.*)### END SOLUTION", cell.source, re.S)
            # Markdown is rendered, so look for the stretches that hold no markup.
            parts = re.split(r"\n" if cell.cell_type == "code" else r"[\n$*`]", solution)
            telling = [part.strip() for part in parts if len(part.strip()) > 30]
            assert telling and not [part for part in telling if part in text], path
    assert not list(site.rglob("*.ipynb*"))


def test_a_review_has_a_problem_and_its_folded_solution_in_place_of_each_card(site):
    for path in reviews():
        page, cards = page_of(site, path), path.read_text("utf-8").count('practise(\\"')
        assert len(page.css(".problem > details:not([open])")) == cards > 10
        assert 'practise("' not in page.text()


def test_the_reference_lists_every_public_name_under_its_public_path(site):
    pages = {path.stem: path for path in (site / "docs/reference/api").glob("*.html")}
    packages = ["applications", "data", "show", "checking", "tracing", "transforms"]
    modules = [*packages, "applications.lossless", "transforms.rader"]
    assert {"dftlib", *(f"dftlib.{name}" for name in modules)} <= pages.keys()
    for module_name, path in pages.items():
        assert "._" not in module_name and "classroom" not in module_name
        assert not re.findall(r"[\s.]_[a-z]\w+", parsed(path).css_first("article").text())
        module = import_module(module_name)
        for name in module.__all__:
            entry = parsed(path).css_first(f'[id="{module_name}.{name}"] ~ dd')
            assert entry is not None, name
            if inspect.isfunction(member := getattr(module, name)) or inspect.isclass(member):
                assert entry.text().strip(), name


def test_the_reference_shows_a_functions_parameters_lesson_and_example(site):
    page = parsed(site / "docs/reference/api/dftlib.transforms.radix2.html")
    entry = page.css_first('[id="dftlib.transforms.radix2.bit_reversal"] ~ dd')
    heading, parameters = entry.css(".field-list > *")[:2]
    assert heading.text() == "Parameters:"
    assert parameters.text().strip() == "size (int) – The length, a power of 2."
    assert entry.css_first('a[href$="/course/05_radix2.html"]').text() == "Lesson 05"
    assert entry.css_first(".doctest pre").text().splitlines() == [
        ">>> bit_reversal(8)",
        "array([0, 4, 2, 6, 1, 5, 3, 7])",
    ]


def test_every_formula_is_marked_as_maths_and_can_be_typeset(site, page):
    formulas = set()
    for path in lessons() + assignments() + reviews():
        article = page_of(site, path)
        formulas |= {tag.text().strip()[2:-2] for tag in article.css(".math")}
        code = "".join(tag.text() for tag in article.css("pre"))
        assert article.text().count("$") == code.count("$"), path
    for name in ("reference/corrections", "learn/glossary", "learn/formula-sheet"):
        formulas |= {
            tag.text()[2:-2] for tag in parsed(site / f"docs/{name}.html").css("span.math")
        }
    page.goto((site / "course/01_dft.html").as_uri())
    expect(page.locator("mjx-container").first).to_be_visible()
    page.evaluate("MathJax.loader.load('[tex]/all-packages').then(() => 0)")
    assert page.evaluate(MATHS_ERRORS, [r"\nonsense", r"\frac{", "x"]) == [r"\nonsense", r"\frac{"]
    assert len(formulas) > 1000 and page.evaluate(MATHS_ERRORS, sorted(formulas)) == []


def typeset(page, path):
    page.goto(path.as_uri())
    page.wait_for_function("window.MathJax?.startup?.promise !== undefined")
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")


def test_no_displayed_formula_is_cut_off_on_a_laptop(site, page):
    page.set_viewport_size({"width": 1280, "height": 800})
    typeset(page, site / "course/05_radix2.html")
    wide = r" \qquad ".join([r"X[k] = \sum_n x[n] W_N^{nk}"] * 4)
    trial = rf'<div class="math">\[{wide}\]</div><div class="math">\[x\]</div>'
    assert page.evaluate(OVERFLOWING_FORMULAS, trial) == [wide]

    paths = [path for path in sorted(site.rglob("*.html")) if parsed(path).css("div.math")]
    assert len(paths) >= len(lessons())
    too_wide = {}
    for path in paths:
        article = parsed(path).css_first("article").inner_html
        too_wide |= dict.fromkeys(page.evaluate(OVERFLOWING_FORMULAS, article), path.stem)
    assert too_wide == {}


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_formula_sheet_prints_on_one_page(site, page, paper):
    typeset(page, site / "docs/learn/formula-sheet.html")
    printed = page.pdf(format=paper, margin=dict.fromkeys(["top", "bottom"], "1cm"))
    assert len(re.findall(rb"/Type /Page\b", printed)) == 1


def test_a_reader_on_a_phone_searches_reads_and_listens(address, page):
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.set_viewport_size({"width": 380, "height": 800})
    page.goto(f"{address}/index.html")
    page.locator(".nav-overlay-icon").click()
    page.get_by_placeholder("Search").fill("leakage")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="2. Reading a spectrum").first.click()
    expect(page.locator("mjx-container").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.wait_for_function("document.querySelector('audio').duration > 0")
    answer = page.locator("details", has_text="Answer").first
    expect(answer.locator("p").first).to_be_hidden()
    answer.locator("summary").click()
    expect(answer.locator("p").first).to_be_visible()
    assert faults == []
