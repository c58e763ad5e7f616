"""Gate lists in the form in which dpq's own were recorded."""

SELF_INVERSE = {
    *("H", "CNot", "Not_g", "QNot", "CNotGate"),
    *("ToffoliGate", "ToffoliGate_10", "ToffoliGate_01"),
}


def canonical(inputs, gates, outputs):
    """With wires numbered as they appear."""
    numbers = {}

    def number(wires):
        return [numbers.setdefault(wire, len(numbers)) for wire in wires]

    result = [number(inputs)]
    for name, adjoint, parameters, *wires in gates:
        if adjoint and name[:4] in ("Init", "Term"):
            name, adjoint = {"Init": "Term", "Term": "Init"}[name[:4]] + name[4:], False
        adjoint = bool(adjoint) and name not in SELF_INVERSE
        result.append((name, adjoint, list(parameters), *map(number, wires)))
    return [*result, number(outputs)]


def of_record(record):
    gates = [(name.rstrip("*"), name.count("*") % 2, *rest) for name, *rest in record["gates"]]
    return canonical(record["inputs"], gates, record["outputs"])


def of_circuit(circuit):
    gates = [
        (op.name, op.adjoint, op.parameters, op.inputs, op.outputs, op.controls)
        for op in circuit.operations
    ]
    return canonical(circuit.inputs, gates, circuit.outputs)
