"""The linear graph and its domains, and the procedures that decide conjunctions of its atoms."""
