"""Storing result tables, and reading them back."""
