"""Starts the standalone builds as a user's machine would: with no .NET, natively or under an emulator."""

import os
import shutil
import signal
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path

PATIENCE = 600  # Seconds, after which a command counts as hung.


def tool(name: str, package: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise SystemExit(f"error: {name} is not on the PATH. Debian has it in the package {package}.")
    return path


@dataclass
class Program:
    command: list[str]
    folder: Path
    environment: dict[str, str]

    def run(self, *arguments: str, status: int = 0) -> str:
        """Gives its output and messages, which must be UTF-8 with line feeds on every system."""
        done = subprocess.run([*self.command, *arguments], cwd=self.folder, env=self.environment, timeout=PATIENCE,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        text = done.stdout.decode()
        assert done.returncode == status, f"{[*self.command, *arguments]} ended with {done.returncode}:\n{text}"
        assert "\r" not in text, f"{arguments} wrote carriage returns"
        return text

    def stop(self, *arguments: str, after: str, by: signal.Signals | None) -> tuple[int, str]:
        """Sends a signal, or else closes its input, after the message that starts with some text. Gives status and messages."""
        with subprocess.Popen([*self.command, *arguments], cwd=self.folder, env=self.environment, encoding="utf-8",
                              stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            watchdog = threading.Timer(PATIENCE, process.kill)
            watchdog.daemon = True
            watchdog.start()
            text = ""
            for line in process.stderr or []:
                text += line
                if line.startswith(after) and by:
                    process.send_signal(by)
                elif line.startswith(after) and process.stdin:
                    process.stdin.close()
            watchdog.cancel()
        assert after in text, f"{arguments} ended too early:\n{text}"
        return process.returncode, text


def bare_environment(work: Path) -> dict[str, str]:
    """Its PATH is a folder that the checks fill, and it has no variable of .NET's."""
    (work / "path").mkdir(exist_ok=True)
    return {"PATH": str(work / "path"), "HOME": str(work), "LANG": "C.UTF-8"}


def under_qemu(program: Path, folder: Path, work: Path) -> Program:
    # A plain processor: the default has SVE and pointer authentication, which are slow to emulate.
    command = [tool("qemu-aarch64", "qemu-user"), "-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu", str(program)]
    return Program(command, folder, bare_environment(work))


class Wine:
    """A Windows of its own, with neither Mono nor .NET, until the end of a `with`."""

    def __init__(self, work: Path) -> None:
        self.environment = bare_environment(work) | {"PATH": os.defpath, "WINEPREFIX": str(work / "wine"), "WINEDEBUG": "-all"}
        (work / "wine").mkdir()

    def __enter__(self) -> "Wine":
        # The server and its services stay, or each command would start them anew and wait for them to let go of its pipes.
        self.call("wineserver", "--persistent")
        self.call("wineboot", "--init", WINEDLLOVERRIDES="mscoree,mshtml=")
        return self

    def __exit__(self, *_: object) -> None:
        self.call("wineserver", "--kill")
        self.call("wineserver", "--wait")

    def program(self, path: Path, folder: Path) -> Program:
        return Program([tool("wine", "wine"), str(path)], folder, self.environment)

    def call(self, name: str, option: str, **variables: str) -> None:
        subprocess.run([tool(name, "wine"), option], env=self.environment | variables, check=True, timeout=PATIENCE,
                       stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
