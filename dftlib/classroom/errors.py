"""The errors that the commands show without a traceback."""


class UsageError(Exception):
    """Something that the user can put right. The message names the cause."""


class NoTestCells(UsageError):
    """A notebook that is sound, but holds no exercise."""
