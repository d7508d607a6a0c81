"""What a problem says: its parameters, variables, facts and questions."""
