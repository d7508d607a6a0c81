"""Random problems, each solved by symrel and again by a numerical reference that shares no code with it.

    python -m tests.random_problems --count 5000 --seed 1 --jobs 2

A problem is built from `expressions` and `laws`, which can both write themselves in the notation and be
evaluated, so the reference never parses anything. `generator` composes problems, `reference` finds their true
values, and `judge` compares.
"""
