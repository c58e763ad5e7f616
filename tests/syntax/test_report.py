import re

from bridge.errors import Diagnostic, Note, Source, Span
from bridge.report import render


def span(text, part):
    start = text.index(part)
    return Span(Source("a.dpq", text), start, start + len(part))


def excerpt(text, part):
    return [
        line.split("| ", 1)[1] for line in render(Diagnostic("", span(text, part))).split("\n")[3:]
    ]


TEXT = "\n" * 8 + "first = H q\nsecond = H qs\n"
FULL = Diagnostic(
    "twice", span(TEXT, "qs"), (Note("once", span(TEXT, "H q")), Note("a\nb")), "copy"
)


def test_layout():
    assert render(FULL).split("\n") == [
        "error: twice",
        "  --> a.dpq:10:12",
        "   |",
        "10 | second = H qs",
        "   |            ^^",
        "note: once",
        "  --> a.dpq:9:9",
        "   |",
        " 9 | first = H q",
        "   |         ---",
        "note: a",
        "      b",
        "help: copy",
    ]


def test_colour_adds_only_colour():
    coloured = render(FULL, colour=True)
    assert coloured != render(FULL) == re.sub(r"\x1b\[[\d;]+m", "", coloured)


def test_no_place():
    assert render(Diagnostic("careful"), severity="warning") == "warning: careful"


def test_marks_line_up_under_tabs_wide_and_combining_characters():
    assert excerpt("ab\tx", "x") == ["ab      x", "        ^"]
    assert excerpt("量 e\u0301 子子", "子子") == ["量 e\u0301 子子", "     ^^^^"]


def test_control_characters_are_escaped():
    assert excerpt("\x1b[2J\u202e x", "x") == ["\\x1b[2J\\u202e x", " " * 14 + "^"]
    hostile = Diagnostic("\x07", Span(Source("\x1b\udcff.dpq", "x"), 0, 1), help="\r")
    assert all(line.isprintable() for line in render(hostile).split("\n"))


def test_a_long_line_is_clipped_around_the_span():
    line, marks = excerpt("a" * 10_000 + "HERE" + "b" * 10_000, "HERE")
    assert len(line) < 130
    assert line.startswith("...a")
    assert line.endswith("b...")
    assert marks == " " * line.index("HERE") + "^^^^"


def test_a_long_span_shows_its_ends():
    text = "x = one\n  two\n  three\n  four\n  five, six"
    assert render(Diagnostic("", span(text, text[4:-5]))).split("\n")[3:] == [
        "1 | x = one",
        "  |     ^^^",
        "2 |   two",
        "  |   ^^^",
        "...",
        "5 |   five, six",
        "  |   ^^^^",
    ]


def test_an_empty_span_at_the_end():
    assert render(Diagnostic("", Span(Source("a", "x ="), 3, 3))).endswith("1 | x =\n  |    ^")
