"""Run a notebook's steps once, with a new process for the student's code."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from dftlib.checking._cases import SEED_VARIABLE
from dftlib.checking._report import REPORT_KEY
from dftlib.checking._time_limit import OutOfTime
from dftlib.classroom.execution import scratch, wire
from dftlib.classroom.execution.host import settle_in
from dftlib.classroom.execution.job import Job
from dftlib.classroom.execution.launching import HEAVY, Launcher
from dftlib.classroom.execution.lending import Lender
from dftlib.classroom.execution.live_tests import LiveUse, calls_check
from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import words_in
from dftlib.classroom.execution.outputs import (
    CRASHED,
    LINES,
    LIVE,
    TIMED_OUT,
    Output,
    complaints_in,
    error_output,
    first_error,
)
from dftlib.classroom.execution.shell import CellShell
from dftlib.classroom.execution.steps import Step
from dftlib.classroom.execution.student import Lost, Student
from dftlib.classroom.execution.watchdog import MachineFault
from dftlib.tracing import CannotFollow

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
        settle_in(folder := scratch.filled(self._home, ours), int.from_bytes(secret[:4]))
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
            if not scratch.has_room(self._home, scratch.MOST_BYTES if is_named else 2**20):
                raise MachineFault(f"the disk that holds {self._launcher.home.parent} is full")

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
