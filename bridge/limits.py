"""The limits on work that keep every command finite."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import lru_cache
from typing import Any, Generic, TypeVar

from bridge.errors import Diagnostic, LimitError, Span
from bridge.records import frozen

T = TypeVar("T")
Key = TypeVar("Key", bound=Hashable)

MAX_FILE_BYTES = 64 << 20
MAX_NESTING = 1000
MAX_NUMBER_BITS = 1 << 16

_STEPS_PER_LINE = 5_000
_FRAMES = 60_000
_FRAMES_PER_LEVEL = 50
_FRAME_BYTES = 1 << 10
_STACK_BYTES = 512 << 20
_MAIN_STACK_BYTES = 120 << 20
_PATIENCE_SECONDS = 1
_turn = threading.Lock()
_state = threading.local()  # `frames` is how deeply this thread may recurse, once inside `deep`
_wanted_frames = _FRAMES


@frozen
class Limits:
    """The limits that a flag can raise."""

    steps: int = 10_000_000
    instance_size: int = 20_000_000

    def for_length(self, lines: int) -> Limits:
        """Allow for a declaration of so many lines, unless the steps were set below the default.

        The limit is there for programs that never end, and length alone is no sign of that.
        """
        if self.steps < Limits().steps:
            return self
        return Limits(max(self.steps, lines * _STEPS_PER_LINE), self.instance_size)


class OutOfStepsError(LimitError):
    """The open budget is spent. Every later `charge` against it raises this again."""


class UndecidedError(LimitError):
    """A comparison of real numbers that neither an exact form nor any precision settles."""


class Budget:
    """The steps that one job may take, whichever stage takes them. A step is about 1 µs."""

    __slots__ = ("limit", "paid", "receipt", "spent")

    def __init__(self, limit: float) -> None:
        self.limit, self.spent = limit, 0
        self.paid: set[_Receipt[Any]] = set()
        self.receipt: _Receipt[Any] | None = None  # of the result that is being computed


_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)
_forgetters: list[Callable[[], None]] = []


@contextmanager
def budget(steps: float) -> Iterator[Budget]:
    """Count all the work inside against `steps`, and none of it against an enclosing budget."""
    opened = Budget(steps)
    token = _budget.set(opened)
    try:
        yield opened
    finally:
        _budget.reset(token)


def charge(steps: int, span: Span | None = None) -> None:
    """Spend steps of the open budget, if there is one. Raises OutOfStepsError past its limit."""
    account = _budget.get()
    if account is not None:
        account.spent += steps
        if account.receipt is not None:
            account.receipt.steps += steps
        if account.spent > account.limit:
            message = f"evaluation takes more than {account.limit:,} steps"
            advice = "if it does end, raise the limit with --max-steps"
            raise OutOfStepsError(Diagnostic(message, span, help=advice))


def spent() -> int:
    """The steps that have been charged to the open budget."""
    account = _budget.get()
    return 0 if account is None else account.spent


def attempt(work: Callable[[], T], steps: int) -> T | None:
    """Do work that can be left undone: None if it passes a limit.

    It gets at most `steps`, and at most half of what the open budget has left, which pays for it.
    """
    outer = _budget.get() or Budget(math.inf)
    allowed = int(min(steps, (outer.limit - outer.spent) / 2))
    with budget(allowed) as inner:
        inner.paid = outer.paid
        try:
            return work()
        except LimitError:
            return None
        finally:
            outer.spent += max(min(inner.spent, allowed), 0)


class _Receipt(Generic[T]):
    """A remembered result, the steps that it took, and the remembered results that it used."""

    __slots__ = ("result", "steps", "uses")
    result: T

    def __init__(self) -> None:
        self.steps = 0
        self.uses: list[_Receipt[Any]] = []


def remembered(function: Callable[[Key], T]) -> Callable[[Key], T]:
    """Cache a function that charges steps. Each budget pays for a result once, cached or not.

    So whether a job fits its budget does not depend on the jobs that ran before it.
    """

    @lru_cache(maxsize=1 << 16)
    def computed(key: Key) -> _Receipt[Any]:
        account = _budget.get()
        assert account is not None
        receipt: _Receipt[T] = _Receipt()
        outer, account.receipt = account.receipt, receipt
        try:
            receipt.result = function(key)
        finally:
            account.receipt = outer
        account.paid.add(receipt)
        return receipt

    def cached(key: Key) -> T:
        account = _budget.get()
        if account is None:
            with budget(math.inf):
                return cached(key)
        receipt: _Receipt[T] = computed(key)
        if account.receipt is not None:
            account.receipt.uses.append(receipt)
        unpaid: list[_Receipt[Any]] = [receipt]
        while unpaid:
            if (due := unpaid.pop()) not in account.paid:
                account.paid.add(due)
                account.spent += due.steps
                unpaid += due.uses
        charge(1)
        return receipt.result

    _forgetters.append(computed.cache_clear)
    return cached


def forget() -> None:
    """Drop all remembered results, so that the next job goes as it would in a new process.

    An `attempt` that runs out of steps gets further with results that were found before.
    """
    for clear in _forgetters:
        clear()


def deepen_main_thread() -> None:
    """Let the main thread recurse deeply, so that `deep` needs no thread. For our own process only.

    Linux leaves 128 MB free below that stack, which is room for the frames.
    """
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if hard == resource.RLIM_INFINITY:
            if 0 <= soft < _MAIN_STACK_BYTES:
                resource.setrlimit(resource.RLIMIT_STACK, (_MAIN_STACK_BYTES, hard))
            sys.setrecursionlimit(_FRAMES)
            _state.frames = _FRAMES


def in_one_chunk(work: Callable[[], T]) -> T:
    """Run `work` with a megabyte of the interpreter's stack allocated at once.

    CPython allocates that stack in chunks of 16 kB, and frees each as soon as it is empty, so each
    call across an edge costs two system calls. A large frame gets a chunk twice its size.
    """
    return work()


in_one_chunk.__code__ = in_one_chunk.__code__.replace(co_stacksize=1 << 17)


def make_room(levels: int) -> None:
    """From now on, let `deep` follow this many `do` statements, or definitions that call the next.

    These are written one below the other, but each is evaluated inside the one before.
    """
    global _wanted_frames
    _wanted_frames = max(_wanted_frames, levels * _FRAMES_PER_LEVEL)


def deep(work: Callable[[], T]) -> T:
    """Run `work` with room for MAX_NESTING levels of input, and restore the interpreter after.

    Length never needs this: long `let`s and vectors are flat in every IR. Nesting does.
    """
    wanted, outer = _wanted_frames, getattr(_state, "frames", 0)
    if outer >= wanted:
        return work()
    results: list[T] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def target() -> None:
        _state.frames = wanted
        try:
            results.append(in_one_chunk(work))
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    with nullcontext() if outer else _turn:
        frames = sys.getrecursionlimit()
        stack = threading.stack_size(max(_STACK_BYTES, wanted * _FRAME_BYTES))
        sys.setrecursionlimit(max(frames, wanted))
        try:
            thread = threading.Thread(target=copy_context().run, args=(target,), daemon=True)
            try:
                thread.start()
            except RuntimeError:
                raise LimitError("there is not enough memory for a program this long") from None
            _wait(thread, done)
        finally:
            threading.stack_size(stack)
            sys.setrecursionlimit(frames)
    if errors:
        raise errors.pop()
    return results[0]


def _wait(thread: threading.Thread, done: threading.Event) -> None:
    """Wait for the thread, and pass Ctrl-C on to it, since only the main thread receives that."""
    try:
        done.wait()
    except KeyboardInterrupt:
        import ctypes

        interrupt = ctypes.py_object(KeyboardInterrupt)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), interrupt)
        done.wait(_PATIENCE_SECONDS)
        raise
