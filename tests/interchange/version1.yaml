format: szx
version: 1
families:
  qft:
    parameters: [{name: "n", type: nat}]
    inputs: [{name: v, type: qubit}]
    outputs: [{name: out, type: qubit}]
    diagram:
      in: [a0]
      out: [a4]
      wires: {a0: "n", a1: "sum(k < n, n - k - 1)", a2: "sum(k < n, n - k)", a4: "n"}
      nodes:
      - {kind: gather, in: [a0, a1], out: [a2]}
      - kind: box
        in: [a2]
        out: [a4, a1]
        range: k < n
        body:
          in: [b0]
          out: [b8, b7]
          wires: {b0: n - k, b1: 1, b2: n - k - 1, b3: 1, b4: n - k - 1, b5: n - k, b6: n - k - 1, b7: n - k - 1, b8: 1}
          nodes:
          - {kind: split, in: [b0], out: [b1, b2]}
          - {kind: h, in: [b1], out: [b3]}
          - {kind: gather, in: [b3, b4], out: [b5]}
          - {kind: split, in: [b5], out: [b6, b8]}
          - kind: box
            in: [b6, b2]
            out: [b4, b7]
            range: j < n - k - 1
            body:
              in: [c0, c1]
              out: [c2, c4]
              wires: {c0: 1, c1: 1, c2: 1, c3: 1, c4: 1, c5: 1, c6: 1}
              nodes:
              - {kind: z, in: [c0], out: [c2, c3], phase: 1/2^(j + 2)}
              - {kind: z, in: [c1], out: [c4, c5], phase: 1/2^(j + 2)}
              - {kind: x, in: [c3, c5], out: [c6]}
              - {kind: z, in: [c6], out: [], phase: -1/2^(j + 2)}
  shuffle:
    parameters:
    - {name: "n", type: nat}
    - {name: w, type: {vector: nat, length: "n"}}
    domain: [{require: n >= 1, reason: "the vector: not empty"}]
    inputs: [{name: blocks, type: qubit}, {name: singles, type: qubit}]
    outputs: [{name: reversed, type: qubit}, {name: zipped, type: qubit}]
    diagram:
      in: [a, b]
      out: [r, z2]
      wires: {a: "sum(k < n, w[k])", r: "sum(k < n, w[k])", b: 2*n, z: 2*n, z2: 2*n}
      nodes:
      - {kind: reverse, in: [a], out: [r], rows: [k < n], widths: ["w[k]"]}
      - {kind: zip, in: [b], out: [z], rows: [k < n], widths: [1, 1]}
      - {kind: unzip, in: [z], out: [z2], rows: [k < 1, i < 1], widths: [1, 1], over: [j < n]}
  phases:
    parameters:
    - {name: "n", type: nat}
    - {name: "on", type: bool}
    - {name: t', type: {vector: {vector: real, length: i}, length: "n", index: i}}
    inputs: [{name: "no", type: qubit}]
    outputs: [{name: "1", type: qubit}]
    diagram:
      in: [a]
      out: [c]
      wires: {a: "sum(i < n, i)", b: "sum(i < n, i)", c: "sum(i < n, i)"}
      nodes:
      - {kind: z, in: [a], out: [b], phase: "t'[i][j]/pi", over: [i < n, j < i]}
      - {kind: x, in: [b], out: [c], phase: "on"}
  measure:
    parameters: [{name: "n", type: nat}]
    inputs: [{name: q, type: qubit}]
    outputs: [{name: pairs, type: {vector: {tuple: [bit, qubit]}, length: "n"}}]
    diagram:
      in: [a]
      out: [f]
      wires: {a: "n", b: "n", c: "n", d: "n", e: 2*n, f: 2*n}
      nodes:
      - {kind: z, in: [a], out: [b, c]}
      - {kind: ground, in: [c], out: []}
      - {kind: ground, in: [], out: [d]}
      - {kind: gather, in: [b, d], out: [e]}
      - {kind: zip, in: [e], out: [f], rows: [k < n], widths: [1, 1]}
  opaque:
    parameters: [{name: "n", type: nat}]
    inputs: [{name: targets, type: qubit}, {name: controls, type: bit}]
    outputs: [{name: targets, type: qubit}, {name: controls, type: bit}]
    diagram:
      in: [a, b]
      out: [c, d]
      wires: {a: "n", b: "n", c: "n", d: "n"}
      nodes:
      - {kind: gate, in: [a, b], out: [c, d], name: Wλ, arguments: [k + 1, 1/2], adjoint: true, controls: 1, over: [k < n]}
