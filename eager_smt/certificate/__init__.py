"""The checker of certificates. It shares no code with the readers, the passes or the encoders."""
