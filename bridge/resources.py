"""Where the grammars are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def grammar(name: str) -> str:
    installed = _PACKAGE / "grammars" / name
    path = installed if installed.exists() else _PACKAGE.parent / "grammars" / name
    return path.read_text(encoding="utf-8")
