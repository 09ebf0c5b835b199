"""What a student's process is allowed."""

from dataclasses import dataclass

from dftlib.classroom.execution import wire

GRACE = 2.0  # seconds for a process to stop its own code, before it is killed


@wire.record
@dataclass(frozen=True)
class Limits:
    seconds: float  # of processor time, for each cell
    megabytes: int
    must_confine: bool  # or else it is confined only where it can be
    private: tuple[str, ...] = ()  # folders never to be read
    is_time_chosen: bool = False  # by the instructor, so it replaces the limit of `check` too
