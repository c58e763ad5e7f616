"""Translate Proto-Quipper-D circuit families to scalable ZX diagrams."""
