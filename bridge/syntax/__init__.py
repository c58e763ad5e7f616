"""Reads dpq files, with all that they import, into surface syntax."""

from bridge.syntax.loader import Loaded, load_modules

__all__ = ["Loaded", "load_modules"]
