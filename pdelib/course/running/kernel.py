"""Run cells in a Jupyter kernel under limits, and carry on after a cell that breaks them."""

import os
import queue
import re
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Set
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop

from pdelib.course.download.archives import File
from pdelib.course.running.pictures import picture_in
from pdelib.course.running.workspace import Workspace, workspace

KEPT_TEXT = 5_000  # characters of a cell's output: about two screens of a feedback page
KEPT_IMAGES = 4  # of a cell's pictures, so that a loop of plots leaves the page small
FLOOD = 50_000_000  # characters: only an endless loop prints so many
MUCH_TEXT = 1_000_000  # characters: enough to blame the printing when memory runs out
PATIENCE = 5  # a cell that only waits is stopped after this many time limits on the clock
START_LIMIT = 120  # seconds, since a busy computer starts a kernel slowly
TRIES = 3  # to start a kernel, since another program may take its port first
IDLE_WAIT = 5  # seconds to wait for the "idle" message, which a flood of output can drown
MEASURE_EVERY = 0.1  # seconds: often enough to catch memory as it grows
REPLY_WAIT = 0.002  # seconds: once the kernel is idle, its reply is about to come
SEARCH_EVERY = 1  # seconds between searches for child processes, which read the whole table
LONGEST_SOCKET = 100  # bytes of a socket's path: macOS allows 104, and Jupyter adds an ending
FAULTS = {"StdinNotImplementedError": "asks for input()", "MemoryError": "out of memory"}


@dataclass(frozen=True)
class Settings:
    """What every notebook of a class runs under."""

    timeout: float  # processor seconds for a cell, so that a busy machine changes no grade
    memory: float  # MB
    data: Path | None = None
    shared: Set[str] = frozenset()  # tests that work only among the student's own names
    endings: Mapping[str, str] = field(default_factory=dict)  # each test's value in the master
    stop: threading.Event = field(default_factory=threading.Event)


@dataclass
class Outcome:
    """What one cell did."""

    text: str = ""
    images: list[str] = field(default_factory=list)  # as data: addresses
    value: str = ""  # of its last expression
    error: str = ""  # "Name: message"
    traceback: str = ""
    fault: str = ""  # why it was stopped


def run_cells(
    cells: list[tuple[str, str]], settings: Settings, start: str, beside: Mapping[str, File]
) -> list[Outcome]:
    """Run the cells in a scratch folder. After a fault, a new kernel replays the sound ones.

    Each kernel first runs `start`. Each cell is a pair: its source, and the part that is safe to
    run in its place once it has been stopped. The files `beside` are copied into the folder.
    """
    outcomes: list[Outcome] = []
    sources = [source for source, _ in cells]
    with _event_loop(), workspace(settings.data, beside) as place:
        while len(outcomes) < len(sources):
            with closing(_Kernel(place, settings)) as kernel:
                kernel.start()
                ready = kernel.run(start, START_LIMIT)
                if ready.error or ready.fault:
                    raise RuntimeError(f"the kernel did not start: {ready.error or ready.fault}")
                for n, source in enumerate(sources):
                    outcome = kernel.run(source, settings.timeout)
                    if n == len(outcomes):
                        outcomes.append(outcome)
                    if outcome.fault:
                        outcomes[n].fault = outcome.fault
                        safe = cells[n][1]
                        sources[n] = "" if safe == source else safe
                        break
    return outcomes


@contextmanager
def _event_loop() -> Iterator[None]:
    """Close the loop that Jupyter opens in a worker thread, or its sockets outlive the thread."""
    try:
        yield
    finally:
        if threading.current_thread() is not threading.main_thread():
            if not (loop := ensure_event_loop()).is_running():
                loop.close()


class _Kernel:
    def __init__(self, place: Workspace, settings: Settings) -> None:
        self.place = place
        self.folder = place.folder
        self.settings = settings
        self.family: set[psutil.Process] = set()
        self.searched = 0.0

    def start(self, tries: int = TRIES) -> None:
        self.manager = KernelManager(  # with no folders to search, the kernel is ipykernel
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(self.folder.parent / "kernel.json"),
        )
        if spec := self.manager.kernel_spec:
            spec.argv[0] = str(self.place.python)
        address = str(self.folder.parent / "kernel")
        if os.name == "posix" and len(address.encode()) < LONGEST_SOCKET:
            self.manager.transport = "ipc"  # private, where a port is not
            self.manager.ip = address
        self.manager.start_kernel(
            cwd=str(self.folder),
            env=self.place.env,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            extra_arguments=["--HistoryManager.enabled=False"],
        )
        self.client = self.manager.client()
        self.client.start_channels(stdin=False, hb=False, control=False)
        try:
            self.process = psutil.Process(getattr(self.manager.provisioner, "pid", -1))
            self.family.add(self.process)
            self.client.wait_for_ready(timeout=START_LIMIT)
        except (RuntimeError, psutil.Error):
            if tries == 1:
                raise
            self.close()
            self.start(tries - 1)

    def run(self, source: str, timeout: float) -> Outcome:
        outcome = Outcome()
        printed = 0
        reply = None
        idle = False
        request = self.client.execute(source, allow_stdin=False, stop_on_error=False)
        began = time.monotonic()
        heard = began
        measured = began
        cpu_before = self._usage()[0]
        while not outcome.fault:
            with suppress(queue.Empty):
                message = self.client.iopub_channel.get_msg(
                    timeout=REPLY_WAIT if idle else MEASURE_EVERY
                )
                if message["parent_header"].get("msg_id") == request:
                    idle |= message["content"].get("execution_state") == "idle"
                    printed += _record(outcome, message["msg_type"], message["content"])
                    heard = time.monotonic()
            with suppress(queue.Empty):
                message = self.client.shell_channel.get_msg(timeout=0)
                if message["parent_header"].get("msg_id") == request:
                    reply = message["content"]
                    heard = time.monotonic()
            now = time.monotonic()
            if reply and (idle or now - heard > IDLE_WAIT):
                if reply["status"] != "ok":
                    outcome.error = f"{reply.get('ename')}: {reply.get('evalue')}"[:KEPT_TEXT]
                    lines = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(reply.get("traceback", [])))
                    outcome.traceback = lines[-KEPT_TEXT:]
                    outcome.fault = FAULTS.get(reply.get("ename"), "")
                if any(item.get("source") == "ask_exit" for item in reply.get("payload", [])):
                    outcome.fault = "kernel died"
                break
            if self.settings.stop.is_set():
                raise KeyboardInterrupt
            if now - measured > MEASURE_EVERY:
                measured = now
                cpu, memory = self._usage()
                late = max(cpu - cpu_before, (now - began) / PATIENCE) > timeout
                full = memory > self.settings.memory * 1e6
                if not self.manager.is_alive():
                    outcome.fault = "kernel died"
                elif printed > (KEPT_TEXT if late else MUCH_TEXT if full else FLOOD):
                    outcome.fault = "endless printing"
                elif full:
                    outcome.fault = "out of memory"
                elif late:
                    outcome.fault = "timeout"
        if printed > KEPT_TEXT:
            outcome.text += "\n[further output left out]"
        return outcome

    def _usage(self) -> tuple[float, int]:
        """Processor seconds and bytes of memory, over the kernel and all that it started."""
        cpu = 0.0
        memory = 0
        if time.monotonic() - self.searched > SEARCH_EVERY:
            self._find_children()
        for process in self.family:
            with suppress(psutil.Error):
                cpu += sum(process.cpu_times()[:2])
                memory += process.memory_info().rss
        return cpu, memory

    def _find_children(self) -> None:
        self.searched = time.monotonic()
        with suppress(psutil.Error):
            self.family.update(self.process.children(recursive=True))

    def close(self) -> None:
        if not self.family:
            return
        self._find_children()
        for process in psutil.process_iter():  # one that left the family still works in our folder
            with suppress(psutil.Error, OSError):
                newer = process.create_time() >= self.process.create_time()
                if newer and Path(process.cwd()).is_relative_to(self.folder):
                    self.family.add(process)
        for process in self.family - {self.process}:
            with suppress(psutil.Error):
                process.kill()
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)
        self.family.clear()


def _record(outcome: Outcome, kind: str, content: dict[str, Any]) -> int:
    """Keep the start of a cell's text and its first pictures; return the length of the text."""
    data = content.get("data", {}) if kind in ("display_data", "execute_result") else {}
    if found := picture_in(data):
        outcome.images = [*outcome.images, found][:KEPT_IMAGES]
        return 0
    text = f"{data['text/plain']}\n" if "text/plain" in data else content.get("text", "")
    if kind == "execute_result":
        outcome.value = text.strip()
    outcome.text = (outcome.text + text[:KEPT_TEXT])[:KEPT_TEXT]
    return len(text)
