"""Learners' and instructors' folders. Reached through the `dftlib` command; not a public API."""
