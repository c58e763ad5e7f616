"""The limits on work that keep every command finite."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from attrs import frozen

T = TypeVar("T")

MAX_FILE_BYTES = 64 << 20
MAX_NESTING = 1000
MAX_NUMBER_BITS = 1 << 16

_FRAMES = 60_000
_STACK_BYTES = 512 << 20
_MAIN_STACK_BYTES = 120 << 20
_PATIENCE_SECONDS = 1
_turn = threading.Lock()
_state = threading.local()


@frozen
class Limits:
    """The limits that a flag can raise."""

    steps: int = 10_000_000
    instance_size: int = 20_000_000


def deepen_main_thread() -> None:
    """For a process of our own: where its stack can grow, `deep` needs no thread, and is faster.

    Linux leaves 128 MB free below that stack, which is room for the frames.
    """
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if hard == resource.RLIM_INFINITY:
            if 0 <= soft < _MAIN_STACK_BYTES:
                resource.setrlimit(resource.RLIMIT_STACK, (_MAIN_STACK_BYTES, hard))
            sys.setrecursionlimit(_FRAMES)
            _state.inside = True


def deep(work: Callable[[], T]) -> T:
    """Run `work` with room for MAX_NESTING levels of input, and restore the interpreter after.

    Length never needs this: long `let`s and vectors are flat in every IR. Nesting does.
    """
    if getattr(_state, "inside", False):
        return work()
    results: list[T] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def target() -> None:
        _state.inside = True
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    with _turn:
        frames, stack = sys.getrecursionlimit(), threading.stack_size(_STACK_BYTES)
        sys.setrecursionlimit(max(frames, _FRAMES))
        try:
            thread = threading.Thread(target=target, daemon=True)
            thread.start()
            _wait(thread, done)
        finally:
            threading.stack_size(stack)
            sys.setrecursionlimit(frames)
    if errors:
        raise errors.pop()
    return results[0]


def _wait(thread: threading.Thread, done: threading.Event) -> None:
    """Only the main thread hears Ctrl-C, so it passes that on, or the work would go on."""
    try:
        done.wait()
    except KeyboardInterrupt:
        import ctypes

        interrupt = ctypes.py_object(KeyboardInterrupt)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), interrupt)
        done.wait(_PATIENCE_SECONDS)
        raise
