"""Pencil problems for marks."""
