"""`run_isolated` gives a test its answers and Python's builtins, and nothing else."""

import re
import textwrap

import pytest
from support.sheets import run_cell, sheets

from dftlib.checking import failing_input, run_isolated
from dftlib.classroom.notebooks import CONTENT


def run(notebook):
    return run_isolated(run_cell(notebook, {"__name__": "__main__"})["dftlib_test"])


def test_the_parameters_come_from_the_notebook_and_the_builtins_do_not():
    notebook = "len, round, N = 0, 'mine', 3\ndef dftlib_test(N, round): return len(round) + N"
    assert run(notebook) == 7


def test_a_test_that_forgets_an_import_fails_although_the_notebook_has_it():
    with pytest.raises(NameError, match="name 'math' is not defined"):
        run("import math\ndef dftlib_test(): return math.pi")


def test_a_global_statement_does_not_reach_the_notebook():
    names = run_cell("N = 1\ndef dftlib_test():\n    global N\n    N = 2\n    return N", {})
    assert (run_isolated(names["dftlib_test"]), names["N"]) == (2, 1)


@pytest.mark.parametrize("name", ["dft", "round"])
def test_an_answer_that_was_not_run_is_named_and_no_builtin_stands_in(name):
    with pytest.raises(NameError, match=f"`{name}` is not defined. Run the set-up cell"):
        run(f"def dftlib_test({name}): ...")


def test_the_report_has_the_answers_name_and_its_failing_input_can_be_fetched(capsys):
    assert not sheets()["dft"].score("dft = lambda x: 2 * x")
    (x,) = failing_input()
    assert f"The smallest failing input: dft(np.array({x.tolist()}))" in capsys.readouterr().out


def test_the_manuals_exercise_passes_beside_a_students_names(capsys):
    page = (CONTENT / "docs/teach/write-an-exercise.md").read_text("utf-8")
    answer, test = map(textwrap.dedent, re.findall(r"```python\n(.*?)```", page, re.S))
    run_cell(test, run_cell(f"import numpy as np\nsignal = check = 0\n{answer}", {}))
    assert "delay: 2 of 2 points" in capsys.readouterr().out
