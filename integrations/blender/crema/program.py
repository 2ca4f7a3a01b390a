"""Finds the crema program, and runs it beside Blender."""

import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any, Iterator, Optional

from .errors import BakeError

OWN_COPY = Path(__file__).parent / "bin" / ("crema.exe" if sys.platform == "win32" else "crema")

# Crema takes up to 5 s to finish its frame, and then stores it.
SECONDS_TO_STOP = 15


def find_command(preferred: str) -> list[str]:
    """The program of the preferences, else the variable CREMA, else the add-on's own copy, else the one on the PATH."""
    if preferred:
        return [preferred] if os.path.isfile(preferred) else checked(preferred.split(), "the add-on's preferences")
    if os.environ.get("CREMA", "").split():
        return checked(os.environ["CREMA"].split(), "the variable CREMA")
    if OWN_COPY.is_file():
        restore_run_bit(OWN_COPY)
        return [str(OWN_COPY)]
    found = shutil.which("crema")
    if found is None:
        raise BakeError(
            "The crema program is missing. Install the add-on from the crema-blender zip for this system, which has it, "
            "or name the program in the add-on's preferences.")
    return [found]


def checked(words: list[str], origin: str) -> list[str]:
    if not words or not shutil.which(words[0]):
        raise BakeError(f"'{' '.join(words)}', from {origin}, is not a program. Correct or clear it.")
    return words


def restore_run_bit(path: Path) -> None:
    """Blender unpacks a zip without its permissions."""
    if not os.access(path, os.X_OK):
        try:
            path.chmod(path.stat().st_mode | 0o111)
        except OSError as error:
            raise BakeError(f"{path} may not be run ({error.strerror}). Have its owner make it executable.") from error


class Process:
    """One command. No call but `end` waits for it."""

    def __init__(self, words: list[str]) -> None:
        try:
            # Its input stays open for as long as Blender lives, which `crema run --stop-on-eof` relies on.
            self.child = subprocess.Popen(
                words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0))
        except OSError as error:
            raise BakeError(
                f"{words[0]} cannot be started ({error.strerror}). Install the crema-blender zip for this system.") from error
        self.output: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.messages: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.deadline: Optional[float] = None
        pipes = ((self.child.stdout, self.output), (self.child.stderr, self.messages))
        self.readers = [threading.Thread(target=copy_lines, args=pipe, daemon=True) for pipe in pipes]
        for reader in self.readers:
            reader.start()

    def is_running(self) -> bool:
        if self.deadline is not None and time.monotonic() > self.deadline:
            self.child.kill()
        return self.child.poll() is None or any(reader.is_alive() for reader in self.readers)

    def events(self) -> list[Any]:
        """The JSON objects that it has printed since the last call."""
        return [json.loads(line) for line in drain(self.output) if line.startswith("{") and line.rstrip().endswith("}")]

    def check(self) -> None:
        """Raises the program's own error, if it has ended with one."""
        if self.child.returncode == 0:
            return
        messages = "".join(drain(self.messages))
        _, mark, error = f"\n{messages}".partition("\nerror: ")
        if not mark:
            error = f"Crema ended with status {self.child.returncode}, as when the memory runs out. {messages[-300:]}"
        raise BakeError(error.strip())

    def ask_to_stop(self) -> None:
        """The end of its input stops a run on every system. Ctrl-Break would need a console that both share."""
        if self.deadline is None:
            self.deadline = time.monotonic() + SECONDS_TO_STOP
            if self.child.stdin:
                self.child.stdin.close()
            if sys.platform != "win32":
                self.child.send_signal(signal.SIGINT)

    def end(self) -> None:
        """Stops it and waits. A run that has to be killed can still be resumed."""
        self.ask_to_stop()
        try:
            self.child.wait(SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self.child.kill()
            self.child.wait()


def copy_lines(pipe: IO[bytes], lines: "queue.SimpleQueue[str]") -> None:
    with pipe:
        for line in pipe:
            lines.put(line.decode(errors="replace"))


def drain(lines: "queue.SimpleQueue[str]") -> Iterator[str]:
    while not lines.empty():
        yield lines.get()
