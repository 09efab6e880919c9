"""nbval's kernel, watched.

nbval's own waits out the whole time limit when a kernel dies, stores any amount of output, and
cannot stop a loop that ignores interrupts.
"""

import contextlib
import time
from collections import deque
from collections.abc import Iterator
from queue import Empty
from typing import Any

import psutil
import zmq
from jupyter_client.connect import ConnectionFileMixin
from nbval.kernel import RunningKernel

from lesson_lib.course.grading.running import processes
from lesson_lib.course.grading.running.desk import START_SECONDS, Desk

_LOOK_SECONDS = 0.05
_PATIENCE = 20  # times the limit, on a machine so busy that the kernel hardly runs


class StoppedError(Exception):
    """The kernel cannot be used any more. The argument is "timeout", "memory" or "crashed"."""


class _Client(ConnectionFileMixin):
    """Two plain sockets. In jupyter_client 7, which Colab has, even the blocking client's are async."""

    def __init__(self, context: zmq.Context[Any], connection: Any) -> None:
        super().__init__()
        self.context = context
        self.load_connection_info(connection)
        self.shell = self.connect_shell(identity=self.session.bsession)
        self.sockets = self.shell, self.connect_iopub()

    def request(self, kind: str, **content: Any) -> Any:
        """Send a request, and return its id."""
        message = self.session.msg(f"{kind}_request", content)
        self.session.send(self.shell, message)
        return message["header"]["msg_id"]


class WatchedKernel(RunningKernel):  # type: ignore[misc]
    def __init__(self, desk: Desk, process: psutil.Process, client: _Client) -> None:
        self.desk, self.process, self.kc = desk, process, client
        self.replied_ok = False
        self.keeps_history = True
        self._messages: deque[Any] = deque()
        self._poller = zmq.Poller()
        for socket in client.sockets:
            self._poller.register(socket, zmq.POLLIN)

    def is_alive(self) -> bool:
        return True  # await_reply finds out, and can tell whose fault it is

    def execute_cell_input(self, cell_input: str, allow_stdin: bool | None = None) -> Any:
        # nbval keeps no history, and then `In`, `Out` and a closing semicolon do not work.
        options = {"silent": False, "allow_stdin": False, "stop_on_error": False}
        return self.kc.request(
            "execute", code=cell_input, store_history=self.keeps_history, **options
        )

    def get_message(self, stream: str, timeout: float | None = None) -> Any:
        if not self._messages:
            raise Empty
        return self._messages.popleft()

    def await_reply(self, msg_id: str, timeout: float) -> None:
        """Wait until the cell has ended, keeping for nbval the messages that bear on a verdict."""
        kept: dict[str, Any] = {}
        looks = self._watch(timeout)
        while not {"execute_reply", "status"} <= kept.keys():
            for message in self._receive():
                kind = message["msg_type"]
                is_busy = message["content"].get("execution_state", "idle") != "idle"
                if message["parent_header"].get("msg_id") == msg_id and not is_busy:
                    kept[kind] = message
            if not {"execute_reply", "status"} <= kept.keys():
                next(looks)
        self.replied_ok = kept["execute_reply"]["content"].get("status") == "ok"
        self._messages = deque(kept[x] for x in ("error", "execute_result", "status") if x in kept)
        self._check_memory([self.process])  # or the next cell would get the blame

    def connect(self) -> None:
        """Ask until the kernel's broadcasts arrive; the first may precede our subscription."""
        deadline = time.monotonic() + START_SECONDS
        while processes.is_alive(self.process) and time.monotonic() < deadline:
            self.desk.check()
            self.kc.request("kernel_info")
            if any(message["msg_type"] == "status" for message in self._receive()):
                return
            time.sleep(0.01)
        raise self.desk.failed_to_start()

    def _receive(self) -> list[Any]:
        self._poller.poll(int(_LOOK_SECONDS * 1000))
        messages: list[Any] = []
        for socket in self.kc.sockets:
            for _ in range(100):  # a flood must not keep us from the clock
                if not socket.poll(0):
                    break
                with contextlib.suppress(ValueError):  # garbled by the student's own processes
                    messages.append(self.kc.session.recv(socket)[1])
        return messages

    def _watch(self, timeout: float) -> Iterator[None]:
        start, queued = time.monotonic(), processes.seconds_queued(self.process)
        family, counted = [self.process], start
        while True:
            alive = processes.is_alive(self.process)
            self.desk.check()
            if not alive:
                raise StoppedError("crashed")
            now = time.monotonic()
            if now - counted > 0.25:  # listing processes is slow
                family, counted = self.desk.family(), now
            self._check_memory(family)
            # A busy machine is not the student's fault.
            waited = processes.seconds_queued(self.process) - queued
            if now - start - waited > timeout or now - start > _PATIENCE * timeout:
                raise StoppedError("timeout")
            yield

    def _check_memory(self, family: list[psutil.Process]) -> None:
        if processes.resident_bytes(family) > self.desk.environment.memory_mb * 10**6:
            raise StoppedError("memory")


@contextlib.contextmanager
def watched_kernel(desk: Desk) -> Iterator[WatchedKernel]:
    with desk.new_kernel() as (process, connection):
        context = zmq.Context()
        if connection["transport"] == "ipc":
            # Student code could put a link to any other socket in the place of its kernel's.
            context.setsockopt(zmq.RECONNECT_IVL, -1)
        try:
            kernel = WatchedKernel(desk, process, _Client(context, connection))
            kernel.connect()
            yield kernel
        finally:
            context.destroy(linger=0)
