"""Families of scalable ZX diagrams, and the passes over them."""
