"""Encodings that give the numbers themselves literals."""
