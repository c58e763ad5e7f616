import math
from fractions import Fraction

import pytest

from bridge.instance import instantiate
from tests.szx.support import load

DOUBLING = load("""
format: szx
version: 1
families:
  f:
    parameters: [{name: m, type: nat}, {name: t, type: real}]
    domain: []
    inputs: [{name: q, type: qubit}]
    outputs: [{name: out, type: qubit}]
    diagram:
      in: [a]
      out: [b]
      wires: {a: m, b: m}
      nodes:
      - {kind: z, in: [a], out: [b], phase: t*2^k/pi, over: [k < m]}
""")["f"]


def phases(count, angle):
    instance = instantiate(DOUBLING, {"m": count, "t": angle})
    return [instance.phases[i] for i in instance.phase_of[instance.kind > 0]]


@pytest.mark.parametrize("angle", [0.3, -0.3, Fraction(5, 8)])
def test_a_huge_angle_keeps_its_place_on_the_circle(angle):
    found = phases(300, angle)
    for function in (math.sin, math.cos):
        expected = [function(angle * 2**k) for k in range(300)]
        assert [function(math.pi * phase) for phase in found] == pytest.approx(expected, abs=1e-12)


def test_a_tiny_negative_angle_is_not_lost():
    (phase,) = phases(1, -1e-30)
    assert float(phase - 2) == pytest.approx(-1e-30 / math.pi, rel=1e-12, abs=0)
