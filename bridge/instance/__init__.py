"""The plain ZX graph of a family at given parameters. Importing this imports numpy."""

from bridge.instance.building import instantiate
from bridge.instance.graph import Instance

__all__ = ["Instance", "instantiate"]
