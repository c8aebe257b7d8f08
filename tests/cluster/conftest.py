import json
import subprocess
import sys
import time

import pytest

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """A real scheduler and real workers, each a process of its own on the loopback interface."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")

    def _start(self, *words):
        with (self.folder / "log.txt").open("ab") as log:
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
            return subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)

    @property
    def address(self):
        deadline = time.monotonic() + 120
        while self.scheduler.poll() is None and time.monotonic() < deadline:
            try:
                return json.loads((self.folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        pytest.fail((self.folder / "log.txt").read_text())

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def keep_workers(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            options = "--nthreads", "1", "--no-nanny", "--local-directory", "."
            self.workers.append(self._start("worker", self.address, *options))
        with self.client() as client:
            client.wait_for_workers(count, timeout=120)

    def kill_a_worker(self):
        self.workers[0].kill()
        self.workers[0].wait()

    def stop(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.stop()


@pytest.fixture
def cluster(running):
    running.keep_workers(2)
    return running
