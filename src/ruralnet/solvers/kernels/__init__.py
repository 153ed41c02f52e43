"""Compiled steps that the searches of several solvers share."""
