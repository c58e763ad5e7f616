"""A YAML file: families that are already translated. It needs nothing of the front end."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bridge import szx
from bridge.files import read_source
from bridge.interchange import loads
from bridge.pipeline.file import File, Options, Verdict
from bridge.pipeline.values import Sort
from bridge.szx.diagram import Type, Vector


class YamlFile(File):
    def __init__(self, path: str, options: Options) -> None:
        self.families = loads(read_source(path))
        super().__init__(path, options, self.families)

    def parameters(self, name: str) -> Mapping[str, Sort]:
        return {p.name: _sort(p.type) for p in self.families[name].parameters}

    def _translate(self, name: str, at: Mapping[str, Any]) -> Verdict:
        family = self.families[name]
        return Verdict(name, "family", family=szx.specialise(family, at) if at else family)


def _sort(type_: Type, depth: int = 0) -> Sort:
    return _sort(type_.element, depth + 1) if isinstance(type_, Vector) else Sort(str(type_), depth)
