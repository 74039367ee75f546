"""pySMT: its formulas as an input, and its parser as the reference reader of scripts."""
