"""Slow work, such as writing to a stick, done in a thread so that the loop keeps turning."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from pocketbox.library.store.records import OnProgress

T = TypeVar("T")

_STEPS_A_SIMULATED_TICK = 4


class StoppedError(Exception):
    """Raised inside the work, at its next report of progress, once it has been asked to stop."""


class Chore(Generic[T]):
    def __init__(self, work: Callable[[OnProgress], T], in_step: bool) -> None:
        """With `in_step`, the work moves only inside `poll`, so that simulated time governs it."""
        self.share = 0.0
        self.is_stopping = False
        self._in_step, self._steps_left = in_step, 0
        self._turn = threading.Condition()
        self._outcome: list[T] | Exception | None = None
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def poll(self) -> bool:
        """Whether it has ended."""
        if self._in_step:
            with self._turn:
                self._steps_left = _STEPS_A_SIMULATED_TICK
                self._turn.notify_all()
                self._turn.wait_for(lambda: self._outcome is not None or not self._steps_left)
        return self._outcome is not None

    def result(self) -> T:
        """Raises what the work raised."""
        if isinstance(self._outcome, Exception):
            raise self._outcome
        assert self._outcome, "the work has not ended"
        return self._outcome[0]

    def stop(self) -> None:
        with self._turn:
            self.is_stopping = True
            self._turn.notify_all()
            self._turn.wait_for(lambda: self._outcome is not None or not self._in_step)

    def _run(self, work: Callable[[OnProgress], T]) -> None:
        try:
            self._wait_for_turn()
            outcome: list[T] | Exception = [work(self._report)]
        except Exception as error:
            outcome = error
        with self._turn:
            self._outcome = outcome
            self._turn.notify_all()

    def _report(self, share: float) -> None:
        with self._turn:
            self.share = max(self.share, share)
            self._steps_left -= 1
            self._turn.notify_all()
        self._wait_for_turn()

    def _wait_for_turn(self) -> None:
        with self._turn:
            self._turn.wait_for(lambda: not self._in_step or self._steps_left > 0 or self.is_stopping)
        if self.is_stopping:
            raise StoppedError
