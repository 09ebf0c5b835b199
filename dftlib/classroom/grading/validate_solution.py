"""Grade the model solution first, to learn which tests must run beside the student's code.

A test that the model solution fails in the test process, and passes in one process, needs live
objects. One that it fails either way gets a warning.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dftlib.classroom.errors import LaunchFailed, UsageError
from dftlib.classroom.execution.job import (
    GradingPlan,
    Job,
    JobResult,
    LiveTests,
    TestId,
    by_grade_id,
)
from dftlib.classroom.execution.live_tests import live_by_source
from dftlib.classroom.execution.outputs import LIVE, first_error
from dftlib.classroom.execution.scoring import NOT_POINTS
from dftlib.classroom.grading.scores import ScoreRecorder


@dataclass
class _SolutionRun:
    failures: dict[TestId, str] = field(default_factory=dict)  # with the reason for each
    beside: dict[TestId, str] = field(default_factory=dict)  # passed, but in the student's process
    problem: str = ""  # why it could not be graded at all


def validate_solution(
    plan: GradingPlan,
    solution: dict[str, bytes],
    run: Callable[[Job], JobResult],
    recorder: ScoreRecorder,
) -> tuple[LiveTests, list[str]]:
    """Return the tests that need live objects, and warnings for the instructor."""
    tests = [(each.name, test.name) for each in plan.notebooks for test in each.tests]
    live: dict[TestId, str] = {}
    for notebook in plan.notebooks:
        live |= live_by_source(notebook, plan.files)

    def run_with(chosen: GradingPlan) -> _SolutionRun:
        return _read_result(run(Job(chosen, solution, LiveTests(live))), recorder)

    latest = run_with(plan) if solution else _SolutionRun(problem="There is no source notebook.")
    if latest.problem:
        warning = f"The tests were not tried on a model solution. {latest.problem}"
        return LiveTests(live, tests), [warning]
    always_failing = latest.failures
    if always_failing and not plan.one_process:
        always_failing = run_with(replace(plan, one_process=True)).failures
    while more := _tests_to_move(latest, always_failing, live, tests):
        live |= more
        latest = run_with(plan)
    warnings = [
        f"The model solution fails {test} in {notebook}: {why}"
        for (notebook, test), why in latest.failures.items()
    ]
    return LiveTests(live, list(always_failing)), warnings


def _tests_to_move(
    latest: _SolutionRun,
    always_failing: dict[TestId, str],
    live: dict[TestId, str],
    tests: list[TestId],
) -> dict[TestId, str]:
    """Return the tests that should join the `live` ones, each with its reason."""
    failed = [test for test in latest.failures if test not in always_failing]
    more = {
        test: f"in another process it fails the model solution ({latest.failures[test]})"
        for test in failed
    }
    more = {test: why for test, why in (more | latest.beside).items() if test not in live}
    if more or not failed:
        return more
    # It fails even beside the code, so it must need what the tests above it leave behind.
    notebook, name = failed[0]
    above = [test for test in tests[: tests.index(failed[0])] if test[0] == notebook]
    return {test: f"{name} builds on it" for test in above if test not in live}


def _read_result(result: JobResult, recorder: ScoreRecorder) -> _SolutionRun:
    if not result.notebooks:
        cause = " ".join(result.remarks.problems)
        if result.is_machine_error:
            raise LaunchFailed(f"The model solution could not be graded. {cause}")
        return _SolutionRun(problem=cause)
    latest = _SolutionRun()
    for executed in (each for each in result.notebooks if each.handed_in):
        notebook, scored_tests = recorder.read(executed, result.remarks)
        cells = by_grade_id(notebook.cells)
        for scored in scored_tests:
            test, error = (executed.name, scored.test), first_error(cells[scored.test].outputs)
            if error and NOT_POINTS in error["evalue"]:
                raise UsageError(
                    f"With the model solution, {scored.test} in {executed.name} ends in a value "
                    f"above its {scored.max_points:g} points, so nothing was graded. Change the "
                    f"test or its points, and run `dftlib update`."
                )
            if not scored.mistake:
                latest.beside |= {test: scored.beside} if scored.beside else {}
            elif error and scored.mistake != "timeout":
                why = error["evalue"] if error["ename"] == LIVE else error["traceback"][-1]
                latest.failures[test] = why
            else:
                latest.failures[test] = scored.message
    return latest
