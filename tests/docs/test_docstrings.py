"""Every public function has a NumPy-style docstring, and every example in one runs."""

import doctest
import importlib
import inspect
import pkgutil
import re

import numpy as np
import pytest

import dftlib
from dftlib.classroom.notebooks import CONTENT, lessons

TITLE = "*Fast Fourier Transform: Algorithms and Applications*"
ALGORITHMS = ("dftlib.transforms", "dftlib.applications")
LESSONS = {path.name.partition("_")[0] for path in lessons()}
BOOK_MAP = next(CONTENT.glob("docs/**/book-map.md")).read_text("utf-8")
BOOK_SECTIONS = set(re.findall(r"(?<![\w.])(?:\d+|[A-H])(?:\.\d+)+", BOOK_MAP))


def public_objects():
    """Each function and class in a public module's `__all__`, once, by its first public name."""
    found = {}
    for module_info in pkgutil.walk_packages(dftlib.__path__, "dftlib."):
        if not re.search(r"\.(_|cli|classroom)", module_info.name):
            module = importlib.import_module(module_info.name)
            for name in module.__all__:
                if callable(each := getattr(module, name)):
                    found.setdefault(each, f"{module.__name__}.{name}")
    return {name: each for each, name in found.items()}


PUBLIC = public_objects()
FUNCTIONS = [name for name, each in PUBLIC.items() if not inspect.isclass(each)]


def sections(documented):
    _, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.M)
    return dict(zip(rest[::2], rest[1::2]))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_is_a_def_with_its_own_docstring(name):
    function = PUBLIC[name]
    source = inspect.getsource(function)
    assert re.search(rf"^def {name.rpartition('.')[2]}\(", source, flags=re.M)
    assert inspect.getdoc(function) == inspect.cleandoc(source.split('"""')[1])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_describes_each_parameter_and_the_result(name):
    signature, parts = inspect.signature(PUBLIC[name]), sections(PUBLIC[name])
    headings = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", parts.get("Parameters", ""), flags=re.M)
    described = [each.lstrip("*") for heading in headings for each in heading.split(", ")]
    assert described == list(signature.parameters)
    assert ("Returns" in parts) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_names_its_lesson_and_the_books_section(name):
    notes = " ".join(sections(PUBLIC[name]).get("Notes", "").split())
    named = set(re.findall(r"[Ll]essons? (\d\d\w?)", notes))
    assert named and named <= LESSONS
    if "not from the book" not in notes:
        assert TITLE in notes
        assert re.search(r"[Ss]ections? \w+\.\d|[Aa]ppendix [A-H]\b", notes)
        assert set(re.findall(r"[Ss]ections? (\w+(?:\.\d+)+)", notes)) <= BOOK_SECTIONS


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - FUNCTIONS))
def test_a_public_class_has_its_own_docstring(name):
    written = vars(PUBLIC[name]).get("__doc__") or ""
    assert written and not written.startswith(f"{PUBLIC[name].__name__}(")


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, each in PUBLIC.items()
        if ">>>" in (each.__doc__ or "") or (name in FUNCTIONS and name.startswith(ALGORITHMS))
    ],
)
def test_an_example_prints_what_it_shows(name):
    names = {**vars(inspect.getmodule(PUBLIC[name])), "np": np}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", names, name, None, 0)
    assert any(step.want for step in example.examples), "an algorithm needs an example"
    report = []
    with np.printoptions(precision=8, suppress=False):  # a lesson's style may have changed them
        runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
        runner.run(example, out=report.append)
    assert not report, "".join(report)
