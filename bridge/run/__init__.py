"""The direct run: a program at given parameters, to a gate list. `evaluation` is the way in."""
