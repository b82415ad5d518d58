"""Real Dask schedulers and workers for tests, on loopback and in folders of their own."""

import json
import os
import subprocess
import sys
import time

import psutil

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


class Cluster:
    """A `dask scheduler` process, and the `dask worker` processes added to it."""

    def __init__(self, folder, scheduler_environment=None):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        arguments = ["scheduler", "--port", "0", "--scheduler-file", str(file)]
        self.scheduler = self._start(arguments, scheduler_environment)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, environment=None):
        return self._start(["worker", self.address, "--nthreads", "1", "--no-nanny"], environment)

    def _start(self, arguments, environment):
        folder = self.folder / f"process-{len(self.processes)}"
        folder.mkdir()
        with (folder / "log").open("w") as log:
            self.processes.append(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                    cwd=folder,
                    env=os.environ
                    | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
                    | (environment or {}),
                    stdout=log,
                    stderr=log,
                )
            )
        return self.processes[-1]

    def __enter__(self):
        return self

    def __exit__(self, *details):
        for process in self.processes:
            kill(process)


def kill(process):
    """End a process without warning, and its children: on Windows it may be only a launcher."""
    if process.poll() is None:
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
        process.kill()
        process.wait()
