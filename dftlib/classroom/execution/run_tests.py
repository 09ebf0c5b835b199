"""Grade one submission: decide where each test runs, and which of its runs counts."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from dftlib.checking._cases import SEED_VARIABLE
from dftlib.checking._report import REPORT_KEY
from dftlib.checking._time_limit import TIMEOUT_VARIABLE, OutOfTime
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.cell_order import MOST_TRIES, Retest, with_retests
from dftlib.classroom.execution.drift import AGREES_WITH_ALL
from dftlib.classroom.execution.host import settle_in
from dftlib.classroom.execution.job import (
    ExecutedNotebook,
    InstructorNotebook,
    Job,
    JobResult,
    Remarks,
)
from dftlib.classroom.execution.live_tests import LiveUse, calls_check
from dftlib.classroom.execution.matching import Matching
from dftlib.classroom.execution.merging import MergedCell, merge
from dftlib.classroom.execution.names import imports_tried_in, words_in
from dftlib.classroom.execution.namespace_proxy import Lender
from dftlib.classroom.execution.outputs import (
    CRASHED,
    LINES,
    LIVE,
    TIMED_OUT,
    Output,
    complaints_in,
    error_output,
    first_error,
    points_in,
)
from dftlib.classroom.execution.processes import HEAVY, Launcher, MachineError
from dftlib.classroom.execution.recognition import choose_notebooks
from dftlib.classroom.execution.shell import CellShell
from dftlib.classroom.execution.steps import Step, steps_apart, steps_beside
from dftlib.classroom.execution.student_process import Lost, Student
from dftlib.tracing import CannotFollow

_MISHAPS = {"SystemExit": "called exit()", "MemoryError": "ran out of memory"}
_MISSING = re.compile(
    r"(ModuleNotFound|Import|FileNotFound|Permission|OS|URL|Libsndfile)Error: .{1,150}"
    r"|File .{1,150} not found"  # by %run
)
_WARNED = "it wrote a warning, which the student's process may have turned off"
_UNTRIED = "it failed in a process of its own, where no model solution passes it either"

# Told a step's name and its processor time here, so that the grader can end this process in it.
Announce = Callable[[str, float], None]

_READING_SECONDS = 10
_DISK_FULL = re.compile(r"No space left|quota exceeded|disk is full|enough (free )?space")


@dataclass
class CellRun:
    outputs: list[Output]
    doubt: str = ""  # a reason for a human look
    live_use: str = ""  # why the test might end otherwise beside the student's code
    beside: str = ""  # why it ran there


Runs = dict[MergedCell, CellRun]


def examine(job: Job, executor: "Executor") -> JobResult:
    plan, remarks = job.plan, Remarks()
    os.environ.update(plan.variables)
    if plan.limits.is_time_chosen:
        os.environ[TIMEOUT_VARIABLE] = str(plan.limits.seconds)
    chosen = choose_notebooks(plan.notebooks, job.files, remarks)
    notebooks = [
        _Notebook(job, executor, template, remarks).examined(chosen.get(template.name))
        for template in (plan.notebooks if chosen else [])
    ]
    return JobResult(notebooks, remarks)


class _Notebook:
    def __init__(
        self, job: Job, executor: "Executor", template: InstructorNotebook, remarks: Remarks
    ) -> None:
        self._executor, self._template, self._remarks = executor, template, remarks
        self._live = job.live.always.get(template.name, {})
        self._untried = job.live.untried.get(template.name, [])
        self._own_modules = {re.split("[./]", name)[0] for name in job.files}
        if job.plan.one_process:
            self._live = {slot.name: "--one-process was given" for slot in template.tests}

    def examined(self, matching: Matching | None) -> ExecutedNotebook:
        name = self._template.name
        if not matching:
            entries = merge(Matching(self._template, []), Remarks())
            for entry in _tests_in(entries):
                entry.cell["outputs"] = [error_output(CRASHED, "was not handed in")]
            return ExecutedNotebook(name, [each.cell for each in entries], _answers(entries), False)
        entries = merge(matching, self._remarks)
        runs, retests = self._run_all(entries, secrets=True)
        answers = _answers(entries)
        for number, entry in enumerate(filter(runs.__contains__, entries), 1):
            entry.cell.update(outputs=runs[entry].outputs, execution_count=number)
            self._remark_on(entry, runs[entry])
        for retest in retests:
            retest.remark(self._remarks, answers)
        if any(not _has_passed(test, runs[test]) for test in _tests_in(entries)):
            self._list_what_was_missing(runs)
        beside = {_name(entry): run.beside for entry, run in runs.items() if run.beside}
        cells = [entry.cell for entry in entries]
        return ExecutedNotebook(
            name, cells, answers, True, self._public_outputs(entries, runs), beside
        )

    def _run_all(self, entries: list[MergedCell], secrets: bool) -> tuple[Runs, list[Retest]]:
        """A test that fails is run again below any added cell that answers it anew."""
        tests, counted = _tests_in(entries), {}
        title = f"{self._template.name} {'in full' if secrets else 'as released'}"
        runs = self._run(entries, tests, title, secrets)
        for attempt in range(MOST_TRIES):
            failed = [test for test in tests if not _has_passed(test, runs[test])]
            arranged, retests = with_retests(entries, failed, attempt)
            if not retests:
                break
            again = self._run(
                arranged, [each.copy for each in retests], f"{title} {attempt}", secrets
            )
            for retest in retests:
                test, run = retest.test, again[retest.copy]
                is_only_answer = retest.is_only_answer and test not in counted
                if is_only_answer or _merit(test, run) > _merit(test, runs[test]):
                    runs[test], counted[test] = run, retest
        return runs, list(counted.values())

    def _run(
        self, entries: list[MergedCell], tests: list[MergedCell], title: str, secrets: bool
    ) -> Runs:
        """Each test runs apart from the student's code, unless it needs live objects."""
        live = [test for test in tests if _name(test) in self._live]
        apart = [test for test in tests if test not in live]
        runs = self._executor.run(steps_apart(entries, apart), title) if apart or not live else {}
        doubted = [test for test in apart if self._doubt(test, runs[test])]
        if not (live or doubted):
            return runs
        steps = steps_beside(entries, live + doubted, to_the_end=not runs)
        beside = self._executor.run(steps, f"{title} beside", secrets)
        for test in doubted:
            runs[test] = self._settled(test, runs[test], beside[test])
        for test in live:
            beside[test].beside = self._live[_name(test)]
        return beside | runs

    def _doubt(self, test: MergedCell, run: CellRun) -> str:
        """Why a test that has run apart might end otherwise beside the student's code."""
        error = first_error(run.outputs) or {"ename": ""}
        if calls_check(test.code) or error["ename"] in (TIMED_OUT, CRASHED, "NotImplementedError"):
            return ""
        if reason := error["evalue"] if error["ename"] == LIVE else run.live_use:
            return "" if AGREES_WITH_ALL in reason else str(reason)
        if _has_passed(test, run):
            return ""
        if not error["ename"] and any(each.get("name") == "stderr" for each in run.outputs):
            return _WARNED
        return _UNTRIED if _name(test) in self._untried else ""

    def _settled(self, test: MergedCell, apart: CellRun, beside: CellRun) -> CellRun:
        """The student's own code has led here, so a gain is for the instructor to look at."""
        why = self._doubt(test, apart)
        if _merit(test, beside) > _merit(test, apart):
            doubt = f"{_name(test)} earned its points only beside the student's code: {why}."
            return replace(beside, beside=why, doubt=doubt)
        is_refused = any("PermissionError" in each for each in complaints_in(beside.outputs))
        is_loss = _merit(test, beside) < _merit(test, apart) and not is_refused  # by confinement
        was_stopped = any(each.get("ename") == LIVE for each in apart.outputs)
        return replace(beside, beside=why) if is_loss or was_stopped else apart

    def _public_outputs(
        self, entries: list[MergedCell], runs: Runs
    ) -> dict[str, list[Output]] | None:
        """What the student may see, from a run with no hidden tests.

        Code that has been called by one could repeat its arguments in any later output.
        """
        if not any(slot.hidden_lines for slot in self._template.cells):
            return None
        failed = any(not _has_passed(test, runs[test]) for test in _tests_in(entries))
        shown = (each for run in runs.values() for each in run.outputs if "data" in each)
        if not failed and not any(
            "image/png" in o["data"] or REPORT_KEY in o["metadata"] for o in shown
        ):
            return {}
        visible = [_without_hidden_tests(entry) for entry in entries]
        public, _ = self._run_all(visible, secrets=False)
        return {_name(entry): run.outputs for entry, run in public.items() if _name(entry)}

    def _remark_on(self, entry: MergedCell, run: CellRun) -> None:
        label, remarks = _name(entry) or "A cell outside the answers", self._remarks
        remarks.doubts += [run.doubt] * bool(run.doubt)
        if error := first_error(run.outputs):
            kind = error["ename"]
            if kind == LIVE:
                remarks.problems.append(f"{label} could not be run: {error['evalue']}.")
            elif kind in (TIMED_OUT, CRASHED, *_MISHAPS):
                remarks.problems.append(f"{label} {_MISHAPS.get(kind, error['evalue'])}.")
        is_shown = any("image/png" in output.get("data", {}) for output in run.outputs)
        if entry.written and (is_shown or re.search(r"ipywidgets|\bexplore\(", entry.code)):
            remarks.notes.append("The notebook shows a plot or a widget.")
        if entry.written and "google.colab" in entry.code:
            remarks.notes.append("Colab's commands were passed over.")

    def _list_what_was_missing(self, runs: Runs) -> None:
        complaints = [each for run in runs.values() for each in complaints_in(run.outputs)]
        written = [each.code for each in runs if each.written and "except" in each.code]
        tried = set[str]().union(*map(imports_tried_in, written)) - self._own_modules - {"google"}
        complaints += [  # which the student's own code caught
            f"ModuleNotFoundError: No module named {name!r}"
            for name in sorted(tried)
            if name not in sys.modules and not find_spec(name)
        ]
        for found in list(dict.fromkeys(m[0] for m in map(_MISSING.search, complaints) if m))[:3]:
            self._remarks.doubts.append(
                f"Points may have been lost to a missing module or file. {found.rstrip('. ')}."
            )


def _tests_in(entries: list[MergedCell]) -> list[MergedCell]:
    return [entry for entry in entries if entry.role == "test"]


def _name(entry: MergedCell) -> str:
    return entry.slot.name if entry.slot else ""


def _answers(entries: list[MergedCell]) -> dict[str, str]:
    return {_name(entry): entry.written or "" for entry in entries if entry.role == "answer"}


def _merit(test: MergedCell, run: CellRun) -> tuple[float, bool]:
    """The points, and whether it passed, which alone tells if the test is worth none."""
    worth = float(test.cell["metadata"]["nbgrader"]["points"])
    points = points_in(run.outputs, worth)
    return points, points == worth and not complaints_in(run.outputs)


def _has_passed(test: MergedCell, run: CellRun) -> bool:
    return _merit(test, run)[1]


def _without_hidden_tests(entry: MergedCell) -> MergedCell:
    if not entry.slot or not entry.slot.hidden_lines:
        return entry
    cell = entry.cell | {"source": entry.slot.visible}
    return replace(entry, cell=cell, slot=replace(entry.slot, cell=cell, hidden_lines=()))


class Executor:
    def __init__(
        self,
        job: Job,
        shell: CellShell,
        launcher: Launcher,
        home: Path,
        announce: Announce,
        fatal: list[str],
    ) -> None:
        """`fatal` names the steps at which earlier examiners of this submission were lost."""
        self._job, self._shell, self._launcher, self._home = job, shell, launcher, home
        self._announce, self._fatal = announce, fatal

    def run(self, steps: list[Step], name: str, secrets: bool = False) -> dict[MergedCell, CellRun]:
        """With `secrets`, the student's process also gets the files that were not released."""
        for _ in range(2):  # the disk may have been full for a moment only
            self._met_a_full_disk = False
            runs = self._run_once(steps, name, secrets)
            if not self._met_a_full_disk:
                break
        return runs

    def _run_once(self, steps: list[Step], title: str, secrets: bool) -> dict[MergedCell, CellRun]:
        plan, self._spent, runs = self._job.plan, 0.0, {}
        ours = {name: content for name, content in plan.files.items() if name not in plan.editable}
        theirs = {n: content for n, content in self._job.files.items() if not n.endswith(".ipynb")}
        theirs |= {name: ours[name] for name in ours if secrets or name in plan.released}
        secret = hashlib.sha256(plan.variables.get(SEED_VARIABLE, "").encode()).digest()
        settle_in(folder := sandbox.filled(self._home, ours), int.from_bytes(secret[:4]))
        limits = replace(plan.limits, private=(*plan.limits.private, str(self._launcher.home)))
        heavy = _heavy_in("\n".join(step.source for step in steps))
        student = Student(self._launcher, self._home, theirs, limits, heavy)
        before = dict(self._shell.user_ns)
        lender = Lender(student, self._shell.user_ns)
        live_use = LiveUse(student, lender, folder)
        # `check` copies what it needs itself, and must never be drawn into the student's process.
        self._is_watchful = any(s.points is not None and not calls_check(s.source) for s in steps)
        try:
            for number, step in enumerate(steps, 1):
                name = f"{title} {number}"
                self._announce(name, limits.seconds + _READING_SECONDS)
                if name in self._fatal:
                    run = CellRun([error_output(CRASHED, "hung or crashed the grader's process")])
                elif step.side == "student":
                    run = CellRun(self._run_there(step, student))
                else:
                    run = self._run_here(step, student, lender, live_use, name)
                student.raise_fault()
                self._check_the_disk(run.outputs)
                if step.entry:
                    runs[step.entry] = run
                    lender.hand_over(step.entry.slot.binds if step.entry.slot else ())
        finally:
            student.end()
            self._shell.user_ns.clear()
            self._shell.user_ns.update(before)
        return runs

    def _check_the_disk(self, outputs: list[Output]) -> None:
        if complaints := complaints_in(outputs):
            is_named = any(map(_DISK_FULL.search, complaints))
            self._met_a_full_disk |= is_named
            if not sandbox.has_room(self._home, sandbox.MOST_BYTES if is_named else 2**20):
                raise MachineError(f"the disk that holds {self._launcher.home.parent} is full")

    def _run_there(self, step: Step, student: Student) -> list[Output]:
        """The instructor's cells are few, and each has the full time. Added ones share theirs."""
        seconds = student.limits.seconds
        if not step.is_extra:
            return student.run(step.source, seconds, keep=step.points is None, points=step.points)
        if self._spent > 3 * seconds + 10:
            return [error_output(TIMED_OUT, "was not run, as the added cells had used their time")]
        start = student.seconds_used
        seconds = max(1.0, min(seconds, 2 * seconds - self._spent))
        outputs = student.run(step.source, seconds, step.only_for, is_extra=True)
        self._spent += student.seconds_used - start
        return outputs

    def _run_here(
        self, step: Step, student: Student, lender: Lender, live_use: LiveUse, name: str
    ) -> CellRun:
        student.ready()
        student.allow(student.limits.seconds)
        self._announce(name, student.limits.seconds + 4)
        is_plain = self._is_watchful and not calls_check(step.source)
        try:
            lender.lend_for(step.source, is_plain)
            with live_use.watching(step.source, is_plain):
                run = CellRun(self._shell.run(step.source, points=step.points))
        except (Lost, wire.NotPlain, CannotFollow, OutOfTime):
            run = CellRun([error_output(CRASHED, "could not reach the student's names")])
        lender.take_back()
        self._announce(name, _READING_SECONDS)
        error = first_error(run.outputs)
        if student.lost:  # even if the test caught it
            where = {LINES: error[LINES]} if error and LINES in error else {}
            return CellRun([student.lost.output() | where])
        live = sorted(lender.live.keys() & words_in(step.source))
        if error and live:
            error.update(error_output(LIVE, f"`{live[0]}` is {lender.live[live[0]]}"))
        if is_plain:
            run.live_use = live_use.found_in(step.source) or step.live_use
        if error and step.rivals and step.entry and step.entry.slot:
            run.doubt = (
                f"{step.entry.slot.name} used your {min(step.rivals)}, though the student gave "
                "that name another value."
            )
        if any(map(_is_spoiling, run.outputs)):
            student.end()  # it may be holding memory, or be stopped in the middle of something
        made = {each: self._shell.user_ns.get(each, self) for each in sorted(step.shares)}
        values = {each: value for each, value in made.items() if wire.is_plain(value)}
        watched = list(made) * self._is_watchful
        if values or watched:
            student.define(values, watched)  # they may be random
        return run


def _heavy_in(code: str) -> list[str]:
    imports = [words_in(line) for line in code.splitlines() if "import" in line or "scipy." in line]
    return [name for name in HEAVY if any(set(name.split(".")) <= words for words in imports)]


def _is_spoiling(output: Output) -> bool:
    report = output.get("metadata", {}).get(REPORT_KEY, {})
    is_full = "MemoryError" in output.get("ename", report.get("message", ""))
    return is_full or report.get("mistake") == "timeout"
