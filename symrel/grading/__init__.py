"""Marking answers: one, a page of working, or a whole class."""
