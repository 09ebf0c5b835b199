"""The errors that the commands show without a traceback."""


class UsageError(Exception):
    """Something that the user can fix. The message names the cause, and says what to do."""


class NoTestCells(UsageError):
    """A notebook that can be read, but holds no exercise."""


class LaunchFailed(Exception):
    """Notebooks cannot be run at all. No student is to blame."""
