"""The one way that a notebook of exercises is run, for `check` and `grade`, and its sandbox."""
