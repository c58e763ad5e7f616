"""The baseline of the QFT export: PyZX builds the circuit, and writes its graph as JSON.

Usage: pyzx_qft.py N OUT.json
"""

import sys
from fractions import Fraction
from pathlib import Path

import pyzx


def qft(n):
    circuit = pyzx.Circuit(n)
    for target in range(n):
        circuit.add_gate("HAD", target)
        for control in range(target + 1, n):
            circuit.add_gate("CPhase", control, target, Fraction(1, 2 ** (control - target)))
    return circuit


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(qft(int(sys.argv[1])).to_graph().to_json())
