"""From a backlog to a plan: the questions put to the solver, and what is made of the answers."""
