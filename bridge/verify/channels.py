"""Whether two networks are the same channel, up to a non-zero scalar.

Each is closed with the same random states and effects, several times over. A multilinear form that
is not zero is almost surely not zero at a random point, so the channels are proportional when the
results are; in particular no assertion on an ancilla can make a generic probe vanish.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from bridge.verify.contraction import Factor, Table, TooLarge, Values, contract
from bridge.verify.networks import Network
from bridge.verify.report import Outcome

GENERIC_SAMPLES = 4
BASIS_SAMPLES = 32
TOLERANCE = 1e-7
_SMALL = 30_000  # factors; the attempt at generic probes is hopeless far above this, and slow


def compare(expected: Network, actual: Network, bits: Collection[int]) -> tuple[Outcome, str]:
    """`bits` are the positions of the classical inputs."""
    want, got = (f"{len(n.inputs)} inputs and {len(n.outputs)} outputs" for n in (expected, actual))
    if want != got:
        return "different", f"the diagram has {got}, the program {want}"
    mixed = bool(expected.measured or actual.measured or bits)
    modes = ["generic", "inputs", "outputs"]
    if len(actual.factors) > _SMALL:
        modes.append(modes.pop(0))
    for mode in modes:
        probes = _probes(len(expected.inputs), len(expected.outputs), mode, mixed)
        try:
            wanted = _evaluate(expected, probes, bits, mixed)
            alive = np.count_nonzero(wanted.mantissa)
            if mode != "generic" and alive < 2:
                continue  # these basis states fail the program's own assertions
            found = _evaluate(actual, probes, bits, mixed)
        except TooLarge:
            continue
        how = "" if mode == "generic" else f"only on {alive} samples of basis-state {mode}"
        if difference := _difference(wanted, found):
            return "different", difference
        return "equal", how if alive else "both are the zero map"
    return "too large", "too entangled to contract"


def _probes(inputs: int, outputs: int, mode: str, mixed: bool) -> Table:
    """For each boundary wire and sample, a state or effect."""
    random = np.random.default_rng(2020)
    samples = GENERIC_SAMPLES if mode == "generic" else BASIS_SAMPLES
    shape = (inputs + outputs, samples, 2)
    probes: Table = np.exp(2j * np.pi * random.random(shape))
    if mixed:
        probes *= random.uniform(0.7, 1.4, shape)  # phases alone cannot tell a bit's values apart
    if mode != "generic":
        # From all 0s, which most assertions allow, to all 1s, which fire most controls.
        density = np.linspace(-0.05, 1, samples)
        values = (random.random(shape[:2]) < density).astype(int)
        fixed = slice(inputs) if mode == "inputs" else slice(inputs, None)
        probes[fixed] = np.eye(2)[values[fixed]]
    return probes


def _evaluate(network: Network, probes: Table, bits: Collection[int], mixed: bool) -> Values:
    boundary = network.inputs + network.outputs
    factors = [((v,), probe) for v, probe in zip(boundary, probes, strict=True)] + network.factors
    shared = network.measured | {network.inputs[i] for i in bits}
    return contract(_doubled(factors, shared) if mixed else factors, probes.shape[1])


def _doubled(factors: list[Factor], shared: set[int]) -> Iterator[Factor]:
    """The network beside its conjugate. What the environment has seen is the same in both."""
    for variables, table in factors:
        yield variables, table
        yield tuple(v if v in shared else ~v for v in variables), table.conj()


def _difference(expected: Values, actual: Values) -> str | None:
    alive = expected.mantissa != 0
    if alive.any() and not actual.mantissa.any():
        return "the diagram is the zero map"
    if (alive != (actual.mantissa != 0)).any():
        return "one is zero where the other is not"
    if not alive.any():
        return None
    shift = (actual.exponent - expected.exponent)[alive]
    ratio = actual.mantissa[alive] / expected.mantissa[alive]
    ratio *= np.ldexp(1.0, np.clip(shift - shift[0], -64, 64))
    error = np.abs(ratio / ratio[0] - 1).max()
    return None if error < TOLERANCE else f"the channels differ, with relative error {error:.1e}"
