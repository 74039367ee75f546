"""`explain`: a translation, step by step."""
