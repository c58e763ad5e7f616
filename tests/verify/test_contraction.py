import numpy as np
import pytest

from bridge.verify.contraction import TooLarge, contract


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_einsum(seed):
    random = np.random.default_rng(seed)
    factors = []
    for _ in range(random.integers(1, 16)):
        variables = tuple(random.choice(9, random.integers(1, 4), replace=False).tolist())
        shape = (random.choice([1, 3]), *[2] * len(variables))
        table = random.normal(size=shape) + 1j * random.normal(size=shape)
        if len(variables) == 1 and random.random() < 0.5:
            table *= np.eye(2)[random.integers(2, size=len(table))]  # a value that is certain
        factors.append((variables, table))
    operands = [x for variables, table in factors for x in (table, [9, *variables])]
    expected = np.einsum(*operands, [9])
    result = contract(factors, 3)
    assert np.allclose(result.mantissa * 2.0**result.exponent, expected, rtol=1e-9, atol=0)


def test_values_beyond_floating_point():
    result = contract([((i, i + 1), np.ones((1, 2, 2), complex)) for i in range(3000)], 1)
    assert np.log2(result.mantissa.real) + result.exponent == 3001


def test_rounding_error_counts_as_zero():
    table = np.array([[1, np.exp(1j * np.pi)]])
    assert contract([((0,), table)], 1).mantissa == 0


def test_a_dense_network_is_too_large_unless_its_values_are_certain():
    pairs = [((i, j), np.array([[[1, 1], [1, 1j]]])) for i in range(30) for j in range(i)]
    with pytest.raises(TooLarge):
        contract(pairs, 1)
    result = contract([*pairs, *(((i,), np.array([[0, 1 + 0j]])) for i in range(30))], 1)
    assert result.mantissa * 2.0**result.exponent == 1j ** (len(pairs) % 4)
