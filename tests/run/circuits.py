"""Gate lists written by hand, and their matrices by plain linear algebra."""

import numpy as np

from bridge.gates import TABLE
from bridge.run.circuit import Circuit, Operation


class Builder:
    """Gates go on named lines. The lines given at first are inputs; `b…` names a bit."""

    def __init__(self, *lines):
        self.kinds = {i: "Bit" if line[0] == "b" else "Qubit" for i, line in enumerate(lines)}
        self.wire = {line: i for i, line in enumerate(lines)}
        self.inputs = tuple(self.kinds)
        self.operations = []

    def gate(self, name, *lines, parameters=(), controls=(), adjoint=False, signature=None):
        signature = signature or next(
            s for n, s in TABLE if n == name and max(map(len, s[1:])) == len(lines)
        )
        spent, made = signature[:0:-1] if adjoint else signature[1:]
        inputs = tuple(self.wire.pop(line) for line in lines[: len(spent)])
        for line, kind in zip(lines, made, strict=False):
            self.wire[line] = len(self.kinds)
            self.kinds[self.wire[line]] = kind
        outputs = tuple(self.wire[line] for line in lines[: len(made)])
        held = tuple(self.wire[line] for line in controls)
        self.operations.append(
            Operation(name, signature, tuple(parameters), inputs, outputs, held, adjoint)
        )
        return self

    def finish(self, *lines):
        outputs = tuple(self.wire[line] for line in lines)
        return Circuit(self.inputs, outputs, tuple(self.operations), self.kinds)


def controlled(matrix, signs):
    """`matrix` on the first qubit, where the others hold `signs`."""
    fires = np.zeros(2 ** len(signs))
    fires[int("0" + "".join(map(str, signs)), 2)] = 1
    return np.kron(matrix, np.diag(fires)) + np.kron(np.eye(2), np.diag(1 - fires))


def proportional(a, b):
    overlap = abs(np.vdot(a, b))
    return overlap > 1e-9 and np.isclose(overlap, np.linalg.norm(a) * np.linalg.norm(b), rtol=1e-10)


X = np.array([[0, 1], [1, 0]])
Y = np.array([[0, -1j], [1j, 0]])
H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def phase(radians):
    return np.diag([1, np.exp(1j * radians)])


# Each unitary gate: its name, parameters, matrix on the first wire, and signs on the others.
UNITARIES = [
    ("H", (), H, ()),
    ("H_g", (), H, ()),
    ("C_H", (), H, (1,)),
    ("QNot", (), X, ()),
    ("Not_g", (), X, ()),
    ("CNot", (), X, (1,)),
    ("CNotGate", (0,), X, (0,)),
    ("Toffoli", (), X, (1, 1)),
    ("ToffoliGate", (0, 1), X, (0, 1)),
    ("ToffoliGate_10", (), X, (1, 0)),
    ("ToffoliGate_01", (), X, (0, 1)),
    ("YGate", (), Y, ()),
    ("CY", (), Y, (1,)),
    ("ZGate", (), phase(np.pi), ()),
    ("CZ", (), phase(np.pi), ()),
    ("CZ", (), phase(np.pi), (1,)),
    ("SGate", (), phase(np.pi / 2), ()),
    ("TGate", (), phase(np.pi / 4), ()),
    ("Rot", (0.3,), phase(0.3), ()),
    ("R", (0,), phase(0), (1,)),
    ("R", (3,), phase(np.pi / 4), (1,)),
]


def one_gate(name, parameters, matrix, signs, controls, adjoint):
    """A circuit of one of UNITARIES with added controls, and its matrix."""
    lines = [f"q{i}" for i in range(1 + len(signs) + controls)]
    own, added = lines[: 1 + len(signs)], lines[1 + len(signs) :]
    builder = Builder(*lines).gate(
        name, *own, parameters=parameters, controls=added, adjoint=adjoint
    )
    expected = controlled(matrix.conj().T if adjoint else matrix, [*signs, *[1] * controls])
    return builder.finish(*lines), expected
