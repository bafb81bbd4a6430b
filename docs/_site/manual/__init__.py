"""Generates the reference from the program and its sources, and the tutorials' notebooks."""
