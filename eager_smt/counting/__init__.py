"""Many checks for all solutions: listing, counting and sampling."""
