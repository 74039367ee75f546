"""Lowers one cost, by tactics that take turns on one encoding and share what they find."""
