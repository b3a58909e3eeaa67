"""From a backlog to a plan: the questions put to the solver, in order, and what is made of the
answers.
"""
