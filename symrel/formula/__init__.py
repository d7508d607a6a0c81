"""A small immutable expression tree that keeps what was written, and its printers."""
