"""The test process: merge one submission into the instructor's notebook, and run its tests.

`NotebookTester` decides how often the notebook runs, and which run of each test counts. Most
notebooks run once. They run again for tests that need live objects, for cells that are out of
order, and for feedback that shows nothing of hidden tests. `StepRunner` carries out each run, with
a new process for the student's code.
"""

import errno
import hashlib
import os
import re
import sys
import traceback
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from dftlib.checking._cases import SEED_VARIABLE
from dftlib.classroom.errors import LaunchFailed
from dftlib.classroom.execution import cell_order, sandbox, wire
from dftlib.classroom.execution.cell_matching import CellMatching
from dftlib.classroom.execution.cell_order import EarlyCells, Retest
from dftlib.classroom.execution.job import (
    ExecutedNotebook,
    InstructorNotebook,
    Job,
    JobResult,
    Remarks,
    code_version,
)
from dftlib.classroom.execution.live_tests import SharedStateDetector, calls_check
from dftlib.classroom.execution.merging import MergedCell, merge
from dftlib.classroom.execution.names import imports_tried_in, words_in
from dftlib.classroom.execution.namespace_proxy import NamespaceProxy
from dftlib.classroom.execution.outputs import (
    CRASHED,
    LINES,
    LIVE,
    TIMED_OUT,
    Output,
    error_output,
    failures_in,
    first_error,
    has_stderr,
    points_in,
    reports_in,
)
from dftlib.classroom.execution.processes import SLOW_IMPORTS, Launcher, MachineError
from dftlib.classroom.execution.recognition import choose_notebooks
from dftlib.classroom.execution.shell import CellShell
from dftlib.classroom.execution.steps import Step, points_of, steps_apart, steps_beside
from dftlib.classroom.execution.student_process import REQUEST_ERRORS, ProcessLost, StudentProcess
from dftlib.classroom.execution.student_server import EQUALS_ANYTHING, prepare_process

_READING_SECONDS = 10  # for the test process to read a step's outputs
_DISK_FULL = re.compile(r"No space left|quota exceeded|disk is full|enough (free )?space")
_MISSING = re.compile(
    r"(ModuleNotFound|Import|FileNotFound|Permission|OS|URL|Libsndfile)Error: .{1,150}"
    r"|File .{1,150} not found"  # by %run
)
_FATAL_ERRORS = {"SystemExit": "called exit()", "MemoryError": "ran out of memory"}
_WARNED = "it wrote a warning, which the student's process may have turned off"
_UNTRIED = "it failed in a process of its own, where no model solution passes it either"


@dataclass
class CellRun:
    outputs: list[Output]
    doubt: str = ""  # a reason for the instructor to look at it
    live_reason: str = ""  # why a test might end differently beside the student's code
    beside: str = ""  # why it ran there, if it did


Runs = dict[MergedCell, CellRun]


def serve(channel: wire.Channel, launcher: Launcher, shell: CellShell) -> None:
    """Be a test process: receive one job from `runners.run_job`, and send back its result."""
    home, fatal_steps = channel.receive()
    try:
        job = channel.receive()
        if job.plan.version != code_version():
            raise LaunchFailed("A worker has another version of dftlib. Install the same on each.")
        if not job.plan.limits.is_trusted:
            sandbox.limit_memory(2 * job.plan.limits.megabytes + 3 * wire.MOST_BYTES // 2**20)
        os.environ.update(job.plan.variables)
        shell.capture_streams()
        runner = StepRunner(job, shell, launcher, Path(home), channel, fatal_steps)
        channel.send(("done", _run_notebooks(job, runner)))
    except LaunchFailed as error:
        channel.send(("launch failed", str(error)))
    except MachineError as error:
        channel.send(("machine error", str(error)))
    except OSError as error:
        kind = "error" if error.errno == errno.ENAMETOOLONG else "machine error"
        channel.send((kind, f"{error.strerror or error}, in {Path(home).parent.parent}"))
    except Exception as error:
        channel.send(("error", "".join(traceback.format_exception_only(error)).strip()[:500]))


def _run_notebooks(job: Job, runner: "StepRunner") -> JobResult:
    remarks = Remarks()
    chosen = choose_notebooks(job.plan.notebooks, job.files, remarks)
    testers = [NotebookTester(job, runner, each, remarks) for each in job.plan.notebooks if chosen]
    return JobResult([each.run(chosen.get(each.name)) for each in testers], remarks)


class NotebookTester:
    def __init__(
        self, job: Job, runner: "StepRunner", notebook: InstructorNotebook, remarks: Remarks
    ) -> None:
        self.name = notebook.name
        self._job, self._runner, self._notebook, self._remarks = job, runner, notebook, remarks

    def run(self, matching: CellMatching | None) -> ExecutedNotebook:
        """Run the student's notebook. `matching` is None if they did not hand this one in."""
        if not matching:
            cells = merge(CellMatching(self._notebook, []), Remarks())
            for test in _tests_in(cells):
                test.cell["outputs"] = [error_output(CRASHED, "was not handed in")]
            return ExecutedNotebook(self.name, [c.cell for c in cells], _answers(cells), False)
        cells = merge(matching, self._remarks)
        runs, retests = self._run_with_retests(cells, secrets=True)
        notes, answers = self._order_notes(cells, runs, retests), _answers(cells)
        self._remarks.notes[:0] = notes
        for number, cell in enumerate(filter(runs.__contains__, cells), 1):
            cell.cell.update(outputs=runs[cell].outputs, execution_count=number)
            self._remark_on(cell, runs[cell])
        for retest in retests.values():
            retest.record(self._remarks, answers)
        if _failed(cells, runs):
            self._remark_on_missing_files(runs)
        beside = {_name(cell): run.beside for cell, run in runs.items() if run.beside}
        stored, public = [cell.cell for cell in cells], self._public_outputs(cells, runs)
        return ExecutedNotebook(self.name, stored, answers, True, public, beside, notes)

    def _run_with_retests(
        self, cells: list[MergedCell], secrets: bool
    ) -> tuple[Runs, dict[MergedCell, Retest]]:
        """Run every test, and each that fails again below any added cell that answers it anew."""
        title = f"{self.name} {'in full' if secrets else 'as released'}"
        early = cell_order.early_cells(cells)
        runs, counted = self._run(cells, _tests_in(cells), early, title, secrets), {}
        for attempt in range(cell_order.MOST_RETESTS):
            arranged, retests = cell_order.with_retests(cells, _failed(cells, runs), attempt)
            if not retests:
                break
            copies = [retest.copy for retest in retests]
            again = self._run(arranged, copies, early, f"{title} {attempt}", secrets)
            for retest in retests:
                test, run = retest.test, again[retest.copy]
                is_only_answer = retest.is_only_answer and test not in counted
                if is_only_answer or _score(test, run) > _score(test, runs[test]):
                    runs[test], counted[test] = run, retest
        return runs, counted

    def _run(
        self,
        cells: list[MergedCell],
        tests: list[MergedCell],
        early: EarlyCells,
        title: str,
        secrets: bool,
    ) -> Runs:
        """Run each of `tests` apart from the student's code, unless it needs live objects."""
        live = [test for test in tests if self._reason_always_beside(test)]
        apart = [test for test in tests if test not in live]
        runs = {}
        if apart or not live:
            runs = self._runner.run(steps_apart(cells, apart, early), title)
        doubtful = [test for test in apart if self._reason_to_run_beside(test, runs[test])]
        if not (live or doubtful):
            return runs
        steps = steps_beside(cells, live + doubtful, early, to_the_end=not runs)
        beside = self._runner.run(steps, f"{title} beside", secrets)
        for test in doubtful:
            runs[test] = self._run_that_counts(test, runs[test], beside[test])
        for test in live:
            beside[test].beside = self._reason_always_beside(test)
        return beside | runs

    def _reason_always_beside(self, test: MergedCell) -> str:
        if self._job.plan.one_process:
            return "--one-process was given"
        return self._job.live.always.get((self.name, _name(test)), "")

    def _reason_to_run_beside(self, test: MergedCell, run: CellRun) -> str:
        """Say why a test that has run apart might end differently beside the student's code."""
        error = first_error(run.outputs) or {"ename": ""}
        if error["ename"] in (TIMED_OUT, CRASHED, "NotImplementedError"):
            return ""
        if calls_check(test.code):  # a student must not be able to draw `check` into their process
            return _UNTRIED if self._job.plan.limits.is_trusted and _met_live_object(run) else ""
        if reason := error["evalue"] if error["ename"] == LIVE else run.live_reason:
            return "" if EQUALS_ANYTHING in reason else str(reason)
        if _has_passed(test, run):
            return ""
        if not error["ename"] and has_stderr(run.outputs):
            return _WARNED
        return _UNTRIED if (self.name, _name(test)) in self._job.live.untried else ""

    def _run_that_counts(self, test: MergedCell, apart: CellRun, beside: CellRun) -> CellRun:
        """The student's own code led to a second run, so the instructor is told of any gain."""
        why = self._reason_to_run_beside(test, apart)
        if _score(test, beside) > _score(test, apart):
            doubt = f"{_name(test)} earned its points only in the student's process: {why}."
            return replace(beside, beside=why, doubt=doubt)
        was_confined = any("PermissionError" in each for each in failures_in(beside.outputs))
        is_loss = _score(test, beside) < _score(test, apart) and not was_confined
        return replace(beside, beside=why) if is_loss or _met_live_object(apart) else apart

    def _order_notes(
        self, cells: list[MergedCell], runs: Runs, retests: dict[MergedCell, Retest]
    ) -> dict[str, list[str]]:
        """Say which cells are out of order, for the tests that do worse from top to bottom."""
        early = cell_order.early_cells(cells)
        scored = [test for test in _tests_in(cells) if any(_score(test, runs[test]))]
        late = {t: cell_order.late_cells(t, cells, early, retests.get(t)) for t in scored}
        # A test that needed a retest has done worse already.
        if unsure := [test for test in scored if late[test] and test not in retests]:
            written = cell_order.as_written(cells)
            in_order = self._run(written, unsure, {}, f"{self.name} as written", secrets=True)
            for test in unsure:
                if _score(test, in_order[test]) >= _score(test, runs[test]):
                    del late[test]
        return cell_order.order_notes(late)

    def _public_outputs(
        self, cells: list[MergedCell], runs: Runs
    ) -> dict[str, list[Output]] | None:
        """Return what the student may see, from a run with no hidden tests, if there are any.

        Code that a hidden test has called could repeat its arguments in any later output.
        """
        if not any(cell.hidden_lines for cell in self._notebook.cells):
            return None
        outputs = [each for run in runs.values() for each in run.outputs]
        if not (_failed(cells, runs) or _has_image(outputs) or reports_in(outputs)):
            return {}
        public, _ = self._run_with_retests(list(map(_without_hidden_lines, cells)), secrets=False)
        return {_name(cell): run.outputs for cell, run in public.items() if _name(cell)}

    def _remark_on(self, cell: MergedCell, run: CellRun) -> None:
        label, remarks = _name(cell) or "A cell outside the answers", self._remarks
        if run.doubt:
            remarks.doubts.append(run.doubt)
        if error := first_error(run.outputs):
            kind = error["ename"]
            if kind == LIVE:
                remarks.problems.append(f"{label} could not be run: {error['evalue']}.")
            elif kind in (TIMED_OUT, CRASHED, *_FATAL_ERRORS):
                remarks.problems.append(f"{label} {_FATAL_ERRORS.get(kind, error['evalue'])}.")
        has_widget = re.search(r"ipywidgets|\bexplore\(", cell.code)
        if cell.written and (has_widget or _has_image(run.outputs)):
            remarks.notes.append("The notebook shows a plot or a widget.")
        if cell.written and "google.colab" in cell.code:
            remarks.notes.append("Colab's commands were skipped.")

    def _remark_on_missing_files(self, runs: Runs) -> None:
        failures = [each for run in runs.values() for each in failures_in(run.outputs)]
        written = [cell.code for cell in runs if cell.written and "except" in cell.code]
        own_modules = {re.split("[./]", name)[0] for name in self._job.files}
        tried = set[str]().union(*map(imports_tried_in, written)) - own_modules - {"google"}
        failures += [  # which the student's own code caught
            f"ModuleNotFoundError: No module named {name!r}"
            for name in sorted(tried)
            if name not in sys.modules and not find_spec(name)
        ]
        for found in list(dict.fromkeys(m[0] for m in map(_MISSING.search, failures) if m))[:3]:
            self._remarks.doubts.append(
                f"Points may have been lost to a missing module or file. {found.rstrip('. ')}."
            )


@dataclass
class StepRunner:
    job: Job
    shell: CellShell
    launcher: Launcher
    home: Path
    channel: wire.Channel  # to the command
    fatal_steps: list[str]  # those at which earlier test processes for this job were lost

    def run(self, steps: list[Step], title: str, secrets: bool = False) -> Runs:
        """With `secrets`, the student's process also gets the files that were not released."""
        for _ in range(2):  # the disk may have been full for a moment only
            self._met_full_disk = False
            with self.shell.temporary_names():
                runs = self._run_once(steps, title, secrets)
            if not self._met_full_disk:
                break
        return runs

    def _run_once(self, steps: list[Step], title: str, secrets: bool) -> Runs:
        self._prepare(steps, secrets)
        runs = {}
        try:
            for number, step in enumerate(steps, 1):
                name = f"{title} {number}"
                self._announce(name, self.job.plan.limits.seconds + _READING_SECONDS)
                if name in self.fatal_steps:
                    run = CellRun([error_output(CRASHED, "hung or crashed the test process")])
                elif step.process == "student":
                    run = CellRun(self._run_there(step))
                else:
                    run = self._run_here(step, name)
                self._student.raise_machine_error()
                self._check_disk(run.outputs)
                if step.cell:
                    runs[step.cell] = run
                if step.cell and step.cell.original:
                    self._proxy.answers.update(step.cell.original.binds)
        finally:
            self._student.end()
        return runs

    def _prepare(self, steps: list[Step], secrets: bool) -> None:
        """Give each process a fresh copy of its files."""
        plan = self.job.plan
        ours = {name: content for name, content in plan.files.items() if name not in plan.editable}
        theirs = {n: content for n, content in self.job.files.items() if not n.endswith(".ipynb")}
        theirs |= {name: ours[name] for name in ours if secrets or name in plan.released}
        seed = hashlib.sha256(plan.variables.get(SEED_VARIABLE, "").encode()).digest()
        scratch = sandbox.make_scratch(self.home, ours)
        prepare_process(scratch, plan.limits, int.from_bytes(seed[:4]))
        limits = replace(plan.limits, private=(*plan.limits.private, str(self.launcher.home)))
        self._student = StudentProcess(self.launcher, self.home, theirs, limits, _imports(steps))
        self._proxy = NamespaceProxy(self._student, self.shell.user_ns)
        own_folder = None if limits.is_trusted else scratch
        self._detector = SharedStateDetector(self._student, self._proxy, own_folder)
        # `check` copies what it needs itself, so only plain tests can share state.
        self._is_watching = any(s.points is not None and not calls_check(s.source) for s in steps)
        self._added_seconds = 0.0

    def _announce(self, step: str, seconds: float) -> None:
        """Tell the command how long a step may take here, so that it can end this process."""
        self.channel.send(("step", (step, seconds)))

    def _run_there(self, step: Step) -> list[Output]:
        """The instructor's cells are few, and each has the full time. Added cells share theirs."""
        student, seconds = self._student, self._student.limits.seconds
        if not step.is_added:
            return student.run_cell(step.source, seconds, points=step.points)
        if self._added_seconds > 3 * seconds + 10:
            return [error_output(TIMED_OUT, "was not run, as the added cells had used their time")]
        start = student.seconds_used
        seconds = max(1.0, min(seconds, 2 * seconds - self._added_seconds))
        outputs = student.run_cell(step.source, seconds, step.only_for, is_added=True)
        self._added_seconds += student.seconds_used - start
        return outputs

    def _run_here(self, step: Step, name: str) -> CellRun:
        student, proxy, source = self._student, self._proxy, step.source
        student.ensure_running()
        student.allow_time()
        self._announce(name, student.limits.seconds + 4)
        is_watched = self._is_watching and not calls_check(source)
        try:
            proxy.before_cell(source, is_watched)
            if is_watched:
                self._detector.watch(source)
            run = CellRun(self.shell.run(source, points=step.points))
        except (ProcessLost, *REQUEST_ERRORS):
            run = CellRun([error_output(CRASHED, "could not reach the student's process")])
        proxy.after_cell()
        self._announce(name, _READING_SECONDS)
        error = first_error(run.outputs)
        if student.lost:  # even if the test caught that
            where = {LINES: error[LINES]} if error and LINES in error else {}
            return CellRun([student.lost.output() | where])
        if error and (live := proxy.live_objects.keys() & words_in(source)):
            error.update(error_output(LIVE, f"`{min(live)}` is {proxy.live_objects[min(live)]}"))
        if is_watched:
            run.live_reason = self._detector.reason_for(source) or step.live_reason
        if error and step.rebound and step.cell:
            run.doubt = (
                f"{_name(step.cell)} used your {min(step.rebound)}, though the student gave that "
                "name another value."
            )
        if _needs_restart(run.outputs):
            student.end()
        self._share(sorted(step.shares))
        return run

    def _share(self, names: list[str]) -> None:
        """Give the student's process our values of these names, since they may be random."""
        made = {name: self.shell.user_ns.get(name, self) for name in names}
        values = {name: value for name, value in made.items() if wire.is_plain(value)}
        watched = names if self._is_watching else []
        if values or watched:
            self._student.define(values, watched)

    def _check_disk(self, outputs: list[Output]) -> None:
        """Blame the machine for a cell that failed while the disk was full."""
        if failures := failures_in(outputs):
            is_named = any(map(_DISK_FULL.search, failures))
            self._met_full_disk |= is_named
            if not sandbox.has_room(self.home, sandbox.MOST_BYTES if is_named else 2**20):
                raise MachineError(f"the disk that holds {self.launcher.home.parent} is full")


def _imports(steps: list[Step]) -> list[str]:
    """Return those of `SLOW_IMPORTS` that the steps mention."""
    lines = (line for step in steps for line in step.source.splitlines())
    imports = [words_in(line) for line in lines if "import" in line or "scipy." in line]
    return [name for name in SLOW_IMPORTS if any(set(name.split(".")) <= each for each in imports)]


def _needs_restart(outputs: list[Output]) -> bool:
    """Tell whether the student's process may be holding memory, or was stopped in mid-call."""
    reports = reports_in(outputs)
    texts = [*(each.get("ename", "") for each in outputs), *(each["message"] for each in reports)]
    return "MemoryError" in " ".join(texts) or any(each["mistake"] == "timeout" for each in reports)


def _met_live_object(run: CellRun) -> bool:
    return any(LIVE in each for each in failures_in(run.outputs))


def _has_image(outputs: list[Output]) -> bool:
    return any("image/png" in output.get("data", {}) for output in outputs)


def _tests_in(cells: list[MergedCell]) -> list[MergedCell]:
    return [cell for cell in cells if cell.role == "test"]


def _failed(cells: list[MergedCell], runs: Runs) -> list[MergedCell]:
    return [test for test in _tests_in(cells) if not _has_passed(test, runs[test])]


def _name(cell: MergedCell) -> str:
    return cell.original.name if cell.original else ""


def _answers(cells: list[MergedCell]) -> dict[str, str]:
    return {_name(cell): cell.written or "" for cell in cells if cell.role == "answer"}


def _score(test: MergedCell, run: CellRun) -> tuple[float, bool]:
    """Return the points and whether it passed, which is all that a test worth 0 can show."""
    points = points_in(run.outputs, points_of(test))
    return points, points == points_of(test) and not failures_in(run.outputs)


def _has_passed(test: MergedCell, run: CellRun) -> bool:
    return _score(test, run)[1]


def _without_hidden_lines(cell: MergedCell) -> MergedCell:
    if not cell.original or not cell.original.hidden_lines:
        return cell
    visible = cell.cell | {"source": cell.original.visible}
    return replace(
        cell, cell=visible, original=replace(cell.original, cell=visible, hidden_lines=())
    )
