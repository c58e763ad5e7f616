"""The pool keeps what is in use, and lets go of the rest."""

from bridge import expr
from bridge.expr import pool, terms


class Link:
    pass


def test_one_sweep_frees_a_whole_chain(monkeypatch):
    monkeypatch.setattr(pool.Pool, "_next_sweep", 100)
    table, kept, last = pool.Pool(), Link(), Link()
    for _ in range(100):
        table.add((last,), last := Link())
    assert len(table) == 100
    del last
    table.add("kept", kept)
    assert {key: value() for key, value in table.items()} == {"kept": kept}


def test_an_expression_in_use_stays_the_only_one_through_sweeps():
    def made():
        return expr.Expr({((terms.Atom("var", name="survivor"), 3),): 5})

    kept, count = made(), 2 * terms._pool._next_sweep
    for number in range(count):
        expr.Expr({(): 10**9 + number})
    assert len(terms._pool) < count
    assert made() is kept
