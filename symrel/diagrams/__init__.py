"""Decision diagrams: the exact reliability of systems that are too large to explain link by link."""
