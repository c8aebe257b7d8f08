import socket
import sys

import pytest

from pms import InputError, PmsError
from pms.errors import MissingExtraError
from pms.project.executors import executor_for


@pytest.fixture
def silent_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture
def impatient(monkeypatch):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    for name in "_CONNECT_SECONDS", "_FIRST_WORKER_SECONDS", "_REPLACEMENT_SECONDS":
        monkeypatch.setattr(f"pms.project.cluster.{name}", 1)


def test_without_the_extra(monkeypatch, silent_port):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "pms.project.cluster", raising=False)
    with pytest.raises(MissingExtraError, match=r"--scheduler needs the 'cluster' extra"), executor_for(silent_port):
        pass


def test_with_no_scheduler_there(impatient, silent_port):
    with pytest.raises(InputError, match=f"No Dask scheduler answered at {silent_port}"), executor_for(silent_port):
        pass


@pytest.mark.parametrize("address", ["", "8786", "two words", "tcp://", "tcp://127.0.0.1:99999"])
def test_what_is_not_an_address(impatient, address):
    with pytest.raises(InputError, match="is not an address"), executor_for(address):
        pass


def test_an_unknown_protocol(impatient, silent_port):
    with pytest.raises(InputError, match="cannot be used"), executor_for(silent_port.replace("tcp", "http")):
        pass


def test_losing_every_worker_and_then_the_scheduler(impatient, running):
    with pytest.raises(PmsError, match="has no workers"), executor_for(running.address):
        pass

    running.keep_workers(1)
    with pytest.raises(PmsError, match="has no workers"), executor_for(running.address) as executor:
        held = executor.derive(abs, executor.scatter([1, 2]))
        running.kill_a_worker()
        executor.gather(abs, held)

    running.keep_workers(1)
    with pytest.raises(PmsError, match="was lost"), executor_for(running.address) as executor:
        held = executor.derive(abs, executor.scatter([1, 2]))
        running.scheduler.kill()
        running.scheduler.wait()
        executor.gather(abs, held)
