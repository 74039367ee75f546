"""The input as it was written: sorts, kinds, shared terms, their values and their text."""
