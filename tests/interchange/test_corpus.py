"""The whole corpus through the format: the product against the example reader, and `--flat`."""

import itertools

import jsonschema
import pytest
import pyzx
import yaml

import bridge
from bridge import expr
from bridge.errors import DomainError
from bridge.export.pyzx_json import to_pyzx
from bridge.instance import instantiate
from bridge.interchange import dumps, schema
from bridge.szx import flatten, specialise
from bridge.szx.diagram import Vector
from tests.szx.support import ROOT, exported, load, read, reader, same

FILES = sorted(
    path.name for path in (ROOT / "corpus").iterdir() if path.suffix in (".dpq", ".lambd")
)
VALIDATOR = jsonschema.Draft202012Validator(schema())


def sample(family, size):
    """Values with naturals near `size`."""
    numbers, point = itertools.count(), {}

    def draw(type_, names):
        if isinstance(type_, Vector):
            length = expr.evaluate(type_.length, names)
            return [draw(type_.element, names | {type_.index: i}) for i in range(length)]
        i = next(numbers)
        return {"nat": size - i % 2 * (size > 1), "bool": i % 2, "real": 0.3 + i / 7}[type_]

    for parameter in family.parameters:
        point[parameter.name] = draw(parameter.type, point)
    return point


def survives_pyzx(family, at):
    """`full_reduce` keeps the channel, and so does extraction where nothing is measured."""
    for open_ancillas in (False, True):
        graph = to_pyzx(instantiate(family, at, open_ancillas=open_ancillas))
        result = graph.clone()
        pyzx.full_reduce(result)
        if open_ancillas and graph.inputs() and not graph.grounds():
            result = pyzx.extract_circuit(result).to_graph()
        if not same(result, graph):
            return False
    return True


@pytest.mark.parametrize("name", FILES)
def test_the_example_reader_agrees(name, tmp_path):
    path = tmp_path / "families.yaml"
    bridge.dump(bridge.translate(ROOT / "corpus" / name), path)
    text = path.read_text("utf-8")
    VALIDATOR.validate(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    families, entries = load(text), reader.load(path)
    assert families
    assert dumps(families) == text
    for key, family in families.items():
        compared = 0
        for at in (sample(family, size) for size in (0, 2)):
            try:
                graph = exported(family, at)
            except DomainError:
                with pytest.raises(ValueError, match="there is no instance"):
                    reader.instantiate(entries[key], at)
                continue
            assert same(reader.instantiate(entries[key], at), graph), (key, at)
            assert same(read(flatten(family), at), graph), (key, at)
            assert same(exported(specialise(family, at), {}), graph), (key, at)
            assert survives_pyzx(family, at), (key, at)
            compared += 1
        assert compared, key
