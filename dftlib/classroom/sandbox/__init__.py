"""Run a student's code in a confined process of its own, and reach it with plain data."""
