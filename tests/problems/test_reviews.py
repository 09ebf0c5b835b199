"""The review notebooks, and the promise that a released kind keeps its numbers."""

import hashlib
import json
import re
from pathlib import Path

import nbclient
import pytest
from support.pages import prose

from dftlib.classroom.notebooks import read_notebook, reviews
from dftlib.classroom.workspace.outline import number_of, read_outline
from dftlib.problems._kinds import course_kinds

KINDS, OUTLINE = course_kinds(), read_outline()
each_review = pytest.mark.parametrize(
    "path, numbers", list(zip(reviews(), OUTLINE.parts.values(), strict=True)), ids=OUTLINE.parts
)
RELEASED = json.loads(Path(__file__).with_name("released_draws.json").read_bytes())


def test_the_kinds_cover_the_course_and_lean_toward_chapters_2_to_5():
    early = [k for k in KINDS.values() if any(section[0] in "2345" for section in k.book)]
    assert len(KINDS) >= 80 and 2 * len(early) > len(KINDS)
    for numbers in OUTLINE.parts.values():
        assert sum(number_of(kind.lesson) in numbers for kind in KINDS.values()) >= 10


@each_review
def test_a_review_has_its_parts_kinds_some_earlier_ones_and_derivations(path, numbers):
    cells = read_notebook(path).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    dealt = {KINDS[name] for name in re.findall(r'practise\("(\w+)"\)', code)}
    assert all(f"# Problem: {kind.title} (" in code for kind in dealt)
    assert code.count("from dftlib.problems import") == code.count("(press Shift+Enter)")
    own = {kind for kind in KINDS.values() if number_of(kind.lesson) in numbers}
    assert own <= dealt and all(number_of(kind.lesson) < numbers[0] for kind in dealt - own)
    assert len(dealt - own) >= 3 or numbers[0] == 0

    last = [each for each in OUTLINE.lessons if number_of(each.label) in numbers][-1]
    assert f'practise(up_to="{last.label}")' in code and f'mastery(up_to="{last.label}")' in code
    assert path.name in prose(last.label)

    derivations = [cell.source for cell in cells if "### Derivation" in cell.source]
    assert len(derivations) >= 4
    for text in derivations:
        assert re.search(r"\b[Ss]how\b", text.partition("<details>")[0]), text
        assert re.findall("<summary>(.*?)</summary>", text) == ["Hint 1", "Hint 2", "Model proof"]


@pytest.mark.slow
@each_review
def test_a_review_runs_and_shows_a_problem_in_each_card(path, numbers, tmp_path):
    notebook = nbclient.execute(read_notebook(path), cwd=str(tmp_path), store_widget_state=False)
    *cards, standing = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in cards:
        (output,) = cell.outputs
        assert output.data["text/html"].startswith("<p><b>"), cell.source
    assert "You have mastered **0 of" in standing.outputs[0].data["text/markdown"]


@pytest.mark.parametrize("name", sorted({*KINDS, *RELEASED}))
def test_a_kind_keeps_its_name_and_its_numbers(name):
    """A student's hand-out draws them with one version, and the grader with another."""

    def plain(value):
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        if hasattr(value, "tolist") or isinstance(value, list | tuple):
            value = value.tolist() if hasattr(value, "tolist") else value
            return list(map(plain, value)) if isinstance(value, list | tuple) else plain(value)
        if isinstance(value, float | complex):
            return [round(part, 6) + 0.0 for part in (value.real, value.imag)]
        return str(value)

    drawn = [plain(dict(KINDS[name].draw(f"kept {seed}").given)) for seed in range(30)]
    digest = hashlib.sha256(json.dumps(drawn).encode()).hexdigest()[:16]
    assert all(drawn) and RELEASED.get(name) == digest, f'"{name}": "{digest}",'
