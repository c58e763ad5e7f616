"""dpq's layout, which is not Haskell's."""

import pytest

from tests.syntax.support import declarations, expression, faults, show

LET = "(Let [(Binding a (f x)) (Binding b y)] b)"
ACCEPTED = {
    "let a = f x\n    b = y\nin b": LET,
    "let a = f x\n    b = y\n    in b": LET,
    "let a = f\n          x\n    b =\n y in\nb": LET,
    "let     a = f x\n\tb = y in b": LET,
    "let     a = f x\n    \tb = y in b": LET,
    "let     a = f x\n{-\t-}\r\n\u00a0\u00a0{- -} b = y in b": LET,
    "let a : T\n      a = x in a": "(Let [(Binding a x T)] a)",
    "forall a\n  (n : N) -> a": "(Forall [(Binder [a] Type) (Binder [n] N)] a)",
    "f x\n+ y": "(+ (f x) y)",
    "case x of\n A -> case y of\n       B -> 1\n C -> 2": (
        "(Case x [(Branch (ConPattern A) (Case y [(Branch (ConPattern B) 1)])) "
        "(Branch (ConPattern C) 2)])"
    ),
    "(case x of A -> 1, 2)": "(Tuple [(Case x [(Branch (ConPattern A) 1)]) 2])",
    "if a then do x else do y": "(If a (Do x) (Do y))",
    "    do\n a <- m\n let b = a\n     c = b\n n c\n r": (
        "(Do [(Bind a m) (Binding b a) (Binding c b) (Bind (n c))] r)"
    ),
    "do m\n   let b = a in\n   r b": "(Do [(Bind m)] (Let [(Binding b a)] (r b)))",
    "do f (do m\n   )\n   r": "(Do [(Bind (f (Do m)))] r)",
    "let a = do let b = c\n           b\nin a": "(Let [(Binding a (Do [(Binding b c)] b))] a)",
}


@pytest.mark.parametrize("text", ACCEPTED)
def test_accepted(text):
    assert show(expression(text)) == ACCEPTED[text]


def test_the_argument_rule_alone_ends_a_signature():
    (definition,) = declarations("f : Vec a\n        n\n  f x = x")
    assert show(definition) == "(Definition f (Vec a n) [x] x)"


def test_declarations_may_all_be_indented():
    assert len(declarations("  a = 1\n  b = 2")) == 2


REFUSED = [
    ("r = g a\n    b", 2, "wrongly indented"),
    ("r = (g a\n   b)", 2, "wrongly indented"),
    ("r = let a = f 1\n       b = 2\n    in b", 2, "wrongly indented"),
    ("r = let a = f 1\n         b = 2\n    in b", 2, "wrongly indented"),
    ("r = f 1\n s = 2", 2, "wrongly indented"),
    ("r = case x of\n    A -> 1", 2, "right of the word `case`"),
    ("r = case x of\n      A ->\n      1", 3, "right of its pattern"),
    ("r = case x of\n       A -> f 1\n      B -> 2", 3, "wrongly indented"),
]


@pytest.mark.parametrize(("text", "line", "words"), REFUSED)
def test_refused(text, line, words):
    ((found, _, message),) = faults(text)
    assert found == line
    assert words in message
