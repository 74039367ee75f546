"""The pipeline, as the calls that the library offers."""
