"""Drives the one job that may run at a time, and keeps what the panel says of each object."""

import time
from typing import Any, Optional

import bpy  # type: ignore[import]

from .errors import BakeError
from .job import Job, Status, Steps
from .recipe import Recipe
from .result import ResultError

# Seconds of work before Blender gets to draw and to answer the user.
TIME_SLICE = 0.05


class Session:
    def __init__(self) -> None:
        self.job: Optional[Job] = None
        self.steps: Optional[Steps] = None
        self.statuses: dict[str, Status] = {}
        self.estimates: dict[str, tuple[Recipe, dict[str, float]]] = {}

    def start(self, job: Job, steps: Steps) -> None:
        self.job, self.steps = job, steps
        self.statuses[job.target.source.name_full] = job.status

    def advance(self) -> bool:
        """Works for a moment, or until the job has to wait. Says whether it goes on."""
        if self.job is None or self.steps is None:
            return False
        job, end = self.job, time.monotonic() + TIME_SLICE
        try:
            while not next(self.steps) and time.monotonic() < end:
                pass
            return True
        except StopIteration:
            if job.is_cancelled:
                job.status.text = "Cancelled"
        except (BakeError, ResultError, OSError) as error:
            job.status.text, job.status.error = "", explained(error)
        except BaseException:
            job.status.text = ""
            self.job = self.steps = None
            raise
        self.job = self.steps = None
        return False

    def abandon(self) -> None:
        """Ends the job and its program at once."""
        job, steps = self.job, self.steps
        self.job = self.steps = None
        if job is not None and steps is not None:
            job.is_cancelled, job.status.text = True, "Cancelled"
            steps.close()
            print(f"Crema: the work in {job.folder.path} was stopped.")


def explained(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.filename or 'The bake'}: {error.strerror or error}. Choose a folder that can be written and has room."
    return str(error)


session = Session()


def leave_file(*_arguments: Any) -> None:
    session.abandon()
    session.statuses.clear()
    session.estimates.clear()


def register() -> None:
    bpy.app.handlers.load_pre.append(bpy.app.handlers.persistent(leave_file))


def unregister() -> None:
    bpy.app.handlers.load_pre.remove(leave_file)
    leave_file()
