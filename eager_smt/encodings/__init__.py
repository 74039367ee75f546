"""From a simplified problem to clauses: the planner, the skeleton and the encoders."""
