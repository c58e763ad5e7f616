from bridge.resources import grammar
from bridge.syntax import table


def test_the_shipped_table_is_the_grammars():
    """If not: python -m bridge.syntax.table > grammars/dpq.table.json"""
    assert table.build() == grammar("dpq.table.json")


def test_a_stale_table_is_not_used(monkeypatch):
    shipped = table.load_table()
    stale = {"dpq.table.json": '{"checksum": 0}', "dpq.lark": grammar("dpq.lark")}
    monkeypatch.setattr(table, "grammar", stale.get)
    assert table.load_table.__wrapped__() == shipped
