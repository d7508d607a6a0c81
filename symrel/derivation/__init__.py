"""A worked solution as data."""
