"""FlatZinc's text, in and out, and the meaning of its constraints."""
