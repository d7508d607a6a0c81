"""Ways to answer a question, one to a file. `catalogue` lists them in the order a lecturer would try them.

A method takes the solver and a question. It returns the answer, having written its steps, or None if it doesn't apply.
"""
