"""Programs given as text."""

from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

from bridge.elaborate import load_program

HEAD = 'module Test where\nimport "lib/Prelude.dpq"\n'


def load(text, *, dialect=None, gates=None):
    """`text` and `gates` are the declarations that follow an import of the prelude."""
    with TemporaryDirectory() as folder:
        path, meanings = Path(folder, "Test.dpq"), Path(folder, "Meanings.dpq")
        path.write_text(text if text.startswith("module") else HEAD + dedent(text), "utf-8")
        if gates:
            meanings.write_text(HEAD + dedent(gates), "utf-8")
        return load_program(path, dialect=dialect, gates=meanings if gates else None)
