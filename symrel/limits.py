"""Limits on the size of a problem, set well above what a course needs."""

MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 60
MAX_DIGITS = 1_000
MAX_FAMILY = 20_000
MAX_RESULT_BITS = 2_000_000
DEFAULT_SECONDS = 30.0
