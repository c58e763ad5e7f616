"""The YAML format, which docs/format.md specifies."""

from bridge.interchange.document import schema
from bridge.interchange.reading import loads
from bridge.interchange.writing import dumps

__all__ = ["dumps", "loads", "schema"]
