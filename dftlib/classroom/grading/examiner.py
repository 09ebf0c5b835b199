"""Run one submission: the student's cells in their process, and the instructor's in this one."""

import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from dftlib.checking.cases import SEED_VARIABLE
from dftlib.checking.deadline import TIMEOUT_VARIABLE, OutOfTime
from dftlib.checking.tutor import REPORT_KEY
from dftlib.classroom.grading.choosing import choose
from dftlib.classroom.grading.job import Examined, Job, Outcome, Plan, Remarks
from dftlib.classroom.grading.lending import Lender
from dftlib.classroom.grading.matching import Matching
from dftlib.classroom.grading.merging import Entry, merge
from dftlib.classroom.grading.names import words_in
from dftlib.classroom.grading.steps import Step, steps_for
from dftlib.classroom.sandbox import confinement, scratch, wire
from dftlib.classroom.sandbox.host import settle_in
from dftlib.classroom.sandbox.launching import HEAVY, Launcher
from dftlib.classroom.sandbox.outputs import (
    CRASHED,
    LINES,
    LIVE,
    TIMED_OUT,
    Output,
    error_output,
    first_error,
)
from dftlib.classroom.sandbox.shell import CellShell
from dftlib.classroom.sandbox.student import Lost, Student
from dftlib.tracing import CannotFollow

# Told a step's name and its processor time here, so that the grader can end this process in it.
Announce = Callable[[str, float], None]

_READING_SECONDS = 10
_MISHAPS = {"SystemExit": "called exit()", "MemoryError": "ran out of memory"}


class Examiner:
    def __init__(
        self, shell: CellShell, launcher: Launcher, home: Path, announce: Announce, fatal: list[str]
    ) -> None:
        """`fatal` names the steps at which an earlier examiner of this submission was lost."""
        self._shell, self._launcher, self._home = shell, launcher, home
        self._announce, self._fatal = announce, fatal
        self._remarks = Remarks()

    def examine(self, job: Job) -> Outcome:
        plan = job.plan
        secret = hashlib.sha256(plan.variables.get(SEED_VARIABLE, "").encode()).digest()
        os.environ.update(plan.variables)
        if plan.limits.is_time_chosen:
            os.environ[TIMEOUT_VARIABLE] = str(plan.limits.seconds)
        settle_in(scratch.filled(self._home, plan.files), int.from_bytes(secret[:4]))
        confinement.limit_memory(2 * plan.limits.megabytes + 3 * wire.MOST_BYTES // 2**20)
        self._shell.take_over_streams()
        chosen = choose(plan.templates, job.files, self._remarks)
        notebooks = []
        for template in plan.templates if chosen else []:
            if matching := chosen.get(template.name):
                entries = merge(matching, self._remarks)
                self._run(entries, job, template.name)
            else:
                entries = merge(Matching(template, []), Remarks())
                for entry in (each for each in entries if each.role == "test"):
                    entry.cell["outputs"] = [error_output(CRASHED, "was not handed in")]
            answers = {
                e.slot.name: e.written or "" for e in entries if e.slot and e.role == "answer"
            }
            cells = [entry.cell for entry in entries]
            notebooks.append(Examined(template.name, cells, answers, bool(matching)))
        return Outcome(notebooks, self._remarks)

    def _run(self, entries: list[Entry], job: Job, notebook: str) -> None:
        plan, self._spent = job.plan, 0.0
        limits = replace(plan.limits, private=(*plan.limits.private, str(self._launcher.home)))
        heavy = _heavy_in("\n".join(entry.code for entry in entries))
        student = Student(self._launcher, self._home, _their_files(job), limits, heavy)
        before = dict(self._shell.user_ns)
        lender = Lender(student, self._shell.user_ns)
        try:
            for number, step in enumerate(steps_for(entries, plan.one_process), 1):
                name = f"{notebook} {number}"
                self._announce(name, limits.seconds + _READING_SECONDS)
                if name in self._fatal:
                    outputs = [error_output(CRASHED, "hung or crashed the grader's process")]
                elif step.side == "student":
                    outputs = self._run_there(step, student)
                else:
                    outputs = self._run_here(step, student, lender, name)
                student.raise_fault()
                if step.entry:
                    step.entry.cell.update(outputs=outputs, execution_count=number)
                    lender.hand_over(step.entry.slot.binds if step.entry.slot else ())
                    self._remark_on(step.entry, outputs)
                if step.rivals and step.entry and step.entry.slot and first_error(outputs):
                    self._remarks.doubts.append(
                        f"{step.entry.slot.name} used your {min(step.rivals)}, though the student "
                        "gave that name another value."
                    )
        finally:
            student.end()
            self._shell.user_ns.clear()
            self._shell.user_ns.update(before)

    def _run_there(self, step: Step, student: Student) -> list[Output]:
        """The instructor's cells are few, and each has the full time. Added ones share theirs."""
        seconds = student.limits.seconds
        if not step.is_extra:
            return student.run(
                step.source, seconds, keep=not step.entry or step.entry.role != "test"
            )
        if self._spent > 3 * seconds + 10:
            return [error_output(TIMED_OUT, "was not run, as the added cells had used their time")]
        start = student.seconds_used
        seconds = max(1.0, min(seconds, 2 * seconds - self._spent))
        outputs = student.run(step.source, seconds, step.only_for, is_extra=True)
        self._spent += student.seconds_used - start
        return outputs

    def _run_here(self, step: Step, student: Student, lender: Lender, name: str) -> list[Output]:
        student.ready()
        seconds = student.limits.seconds
        student.allow(seconds)
        self._announce(name, seconds + 4)
        try:
            lender.lend_for(step.source)
            outputs = self._shell.run(step.source)
        except (Lost, wire.NotPlain, CannotFollow, OutOfTime):
            outputs = [error_output(CRASHED, "could not reach the student's names")]
        lender.take_back()
        self._announce(name, _READING_SECONDS)
        error = first_error(outputs)
        if student.lost:  # even if the test caught it
            where = {LINES: error[LINES]} if error and LINES in error else {}
            return [student.lost.output() | where]
        live = sorted(lender.live.keys() & words_in(step.source))
        if error and live:
            error.update(error_output(LIVE, f"`{live[0]}` is {lender.live[live[0]]}"))
        if any(map(_is_spoiling, outputs)):
            student.end()  # it may be holding memory, or be stopped in the middle of something
        made = {each: self._shell.user_ns.get(each, self) for each in sorted(step.shares)}
        if values := {each: value for each, value in made.items() if wire.is_plain(value)}:
            student.define(values)  # they may be random
        return outputs

    def _remark_on(self, entry: Entry, outputs: list[Output]) -> None:
        label = entry.slot.name if entry.slot and entry.slot.name else "A cell outside the answers"
        if error := first_error(outputs):
            kind = error["ename"]
            if kind == LIVE:
                self._remarks.problems.append(
                    f"{label} needs a live object, and so --one-process: {error['evalue']}."
                )
            elif kind in (TIMED_OUT, CRASHED, *_MISHAPS):
                self._remarks.problems.append(f"{label} {_MISHAPS.get(kind, error['evalue'])}.")
        is_shown = any("image/png" in output.get("data", {}) for output in outputs)
        is_widget = re.search(r"ipywidgets|\bexplore\(", entry.code)
        if entry.written and (is_shown or is_widget):
            self._remarks.notes.append("The notebook shows a plot or a widget.")


def _their_files(job: Job) -> dict[str, bytes]:
    plan: Plan = job.plan
    own = {name: content for name, content in job.files.items() if not name.endswith(".ipynb")}
    given = {name: plan.files[name] for name in plan.released if name not in plan.editable}
    return own | given


def _heavy_in(code: str) -> list[str]:
    imports = [words_in(line) for line in code.splitlines() if "import" in line or "scipy." in line]
    return [name for name in HEAVY if any(set(name.split(".")) <= words for words in imports)]


def _is_spoiling(output: Output) -> bool:
    report = output.get("metadata", {}).get(REPORT_KEY, {})
    is_full = "MemoryError" in output.get("ename", report.get("message", ""))
    return is_full or report.get("mistake") == "timeout"
