"""Grade the model solution first, to learn which tests must run beside the student's code."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import GradingPlan, Job, JobResult, LiveTests, by_grade_id
from dftlib.classroom.execution.live_tests import live_by_source
from dftlib.classroom.execution.outputs import LIVE, first_error
from dftlib.classroom.execution.processes import LaunchFailed
from dftlib.classroom.execution.scoring import NOT_POINTS
from dftlib.classroom.grading.scores import ScoreRecorder

Test = tuple[str, str]  # a notebook's name, and a grade_id


@dataclass
class _Trial:
    failures: dict[Test, str] = field(default_factory=dict)
    beside: dict[Test, str] = field(default_factory=dict)
    problem: str = ""  # why it could not be graded at all


def validate_solution(
    plan: GradingPlan,
    model: dict[str, bytes],
    run: Callable[[Job], JobResult],
    registrar: ScoreRecorder,
) -> tuple[LiveTests, list[str]]:
    """Returns warnings too."""
    tests = [(each.name, slot.name) for each in plan.notebooks for slot in each.tests]
    live = {
        (each.name, name): why
        for each in plan.notebooks
        for name, why in live_by_source(each, plan.files).items()
    }

    def trial_of(chosen: GradingPlan) -> _Trial:
        return _trial(run(Job(chosen, model, _by_notebook(live, []))), registrar)

    trial = trial_of(plan) if model else _Trial(problem="There is no source notebook.")
    if trial.problem:
        warning = f"The tests were not tried on a model solution. {trial.problem}"
        return _by_notebook(live, tests), [warning]
    hopeless = trial.failures
    if trial.failures and not plan.one_process:
        hopeless = trial_of(replace(plan, one_process=True)).failures
    while more := _to_move(trial, hopeless, live, tests):
        live |= more
        trial = trial_of(plan)
    warnings = [
        f"The model solution fails {test} in {notebook}: {why}"
        for (notebook, test), why in trial.failures.items()
    ]
    return _by_notebook(live, list(hopeless)), warnings


def _to_move(
    trial: _Trial, hopeless: dict[Test, str], live: dict[Test, str], tests: list[Test]
) -> dict[Test, str]:
    """The tests that should join the `live` ones."""
    failed = [test for test in trial.failures if test not in hopeless]
    more = {
        test: f"in another process it fails the model solution ({trial.failures[test]})"
        for test in failed
    }
    more = {test: why for test, why in (more | trial.beside).items() if test not in live}
    if more or not failed:
        return more
    notebook, name = failed[0]
    above = [test for test in tests[: tests.index(failed[0])] if test[0] == notebook]
    return {test: f"{name} builds on it" for test in above if test not in live}


def _by_notebook(live: dict[Test, str], untried: list[Test]) -> LiveTests:
    found = LiveTests()
    for (notebook, name), why in live.items():
        found.always.setdefault(notebook, {})[name] = why
    for notebook, name in untried:
        found.untried.setdefault(notebook, []).append(name)
    return found


def _trial(outcome: JobResult, registrar: ScoreRecorder) -> _Trial:
    if not outcome.notebooks:
        cause = " ".join(outcome.remarks.problems)
        if outcome.is_machine_error:
            raise LaunchFailed(f"The model solution could not be graded. {cause}")
        return _Trial(problem=cause)
    trial = _Trial()
    for examined in (each for each in outcome.notebooks if each.handed_in):
        notebook, findings = registrar.read(examined, outcome.remarks)
        cells = by_grade_id(notebook.cells)
        for finding in findings:
            test, error = (examined.name, finding.test), first_error(cells[finding.test].outputs)
            if error and NOT_POINTS in error["evalue"]:
                raise UsageError(
                    f"With the model solution, {finding.test} in {examined.name} ends in a value "
                    f"above its {finding.max_points:g} points, so nothing was graded. Change the "
                    f"test or its points, and run `dftlib update`."
                )
            if not finding.mistake:
                trial.beside |= {test: finding.beside} if finding.beside else {}
            elif error and finding.mistake != "timeout":
                why = error["evalue"] if error["ename"] == LIVE else error["traceback"][-1]
                trial.failures[test] = why
            else:
                trial.failures[test] = finding.message
    return trial
