"""A Python process that runs functions for its parent, and never outlives it.

The child ends when its standard input closes, which the system sees to however the parent dies.
Unlike a process pool's, one child can be killed in the middle of compiled code with no harm to
the others, and it does not import the parent's main script.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar, cast

T = TypeVar("T")


class ChildDied(Exception):
    """The process ended before it answered."""


class Child:
    def __init__(self, environment: Mapping[str, str] | None = None, log: IO[Any] | None = None):
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **(environment or {})},
            start_new_session=True,  # Ctrl-C is for the parent, which then stops its children
        )
        self._requests = cast(IO[bytes], self.process.stdin)
        self._answers = cast(IO[bytes], self.process.stdout)

    def start(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Have the child call `function`, and do not wait for it."""
        request = pickle.dumps((function, arguments))
        with suppress(OSError, ValueError):  # a dead child shows when its answer is read
            pickle.dump(request, self._requests)
            self._requests.flush()

    def call(self, function: Callable[..., T], *arguments: Any, seconds: float = 1e6) -> T:
        """The result of `function`. After `seconds`, the child is killed: a `TimeoutError`."""
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.process.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        try:
            self.start(function, *arguments)
            return cast(T, pickle.load(self._answers))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop(grace=1)
            raise TimeoutError if expired.is_set() else ChildDied(self._ending()) from None
        finally:
            timer.cancel()

    def ends_within(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        return self.process.returncode is not None

    def stop(self, grace: float = 0) -> None:
        """End the process: politely for `grace` seconds, then by force."""
        self.process.terminate()
        self.ends_within(grace)
        self.process.kill()
        self.process.wait()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()

    def _ending(self) -> str:
        code = self.process.returncode
        return f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"


def _serve() -> None:
    gc.set_threshold(100_000)  # as the command does
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not be taken for an answer
    source = os.fdopen(os.dup(0), "rb")
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(source))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            function, arguments = pickle.loads(requests.get())
            answers.write(pickle.dumps(function(*arguments)))
            answers.flush()


if __name__ == "__main__":
    _serve()
