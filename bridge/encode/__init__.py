"""The translation of λD terms to families of SZX diagrams."""

from bridge.encode.family import encode

__all__ = ["encode"]
