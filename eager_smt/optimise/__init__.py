"""Many checks for one optimum: the tactics, their scheduler, and several objectives."""
