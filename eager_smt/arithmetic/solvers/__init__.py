"""Decision procedures for conjunctions of inequalities."""
