"""Callers' keywords: their checks, their docstrings, and the messages that they become."""
