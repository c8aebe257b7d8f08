import os
import sys
import types

import numpy as np
import pytest

from pms import InputError, PmsError
from pms.errors import CancelledError
from pms.project.executors import executor_for


def test_items_stay_on_their_workers_and_results_keep_their_order(cluster):
    with executor_for(cluster.address) as executor:
        held = executor.derive(lambda n: (os.getpid(), np.full(200_000, n)), executor.scatter(range(23)))
        for factor in range(10):
            answers = executor.gather(lambda item, f: (item[0], os.getpid(), f * item[1][0]), held, factor)
            made, read, values = zip(*answers, strict=True)
            assert values == tuple(factor * n for n in range(23))
            assert made == read
        assert len(set(made) - {os.getpid()}) == 2
        assert executor.gather(abs, executor.scatter([])) == []


def test_what_a_killed_worker_held_is_made_again(cluster):
    with executor_for(cluster.address) as executor:
        held = executor.derive(lambda n: (os.getpid(), n * n), executor.scatter(range(9)))
        before, _ = zip(*executor.gather(tuple, held), strict=True)
        cluster.kill_a_worker()
        after, squares = zip(*executor.gather(tuple, held), strict=True)
    assert squares == tuple(n * n for n in range(9))
    assert (len(set(before)), len(set(after))) == (2, 1)


def test_a_large_argument_reaches_every_item_and_moves_none(cluster):
    with executor_for(cluster.address) as executor:
        held = executor.derive(lambda n: (os.getpid(), n), executor.scatter(range(9)))
        answers = executor.gather(lambda item, table: (item[0] - os.getpid(), table[item[1]]), held, np.arange(1e5) * 3)
    assert answers == [(0, 3 * n) for n in range(9)]


def test_errors_and_cancellation_reach_the_caller(cluster):
    def refuse(item):
        raise InputError("Section 'A' is wrong.", {"section": "A"})

    def cancel(stage, share):
        raise CancelledError("Stopped.")

    with pytest.raises(InputError, match="Section 'A'") as raised, executor_for(cluster.address) as executor:
        executor.derive(refuse, executor.scatter([1, 2]))
    assert raised.value.details == {"section": "A"}
    with pytest.raises(CancelledError, match="Stopped"), executor_for(cluster.address) as executor:
        executor.gather(abs, executor.scatter([1, 2]), progress=cancel)


def test_a_model_that_the_workers_cannot_import_is_named(cluster, monkeypatch):
    module = types.ModuleType("our_own_models")
    module.Model = type("Model", (), {"__module__": module.__name__})
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with pytest.raises(PmsError, match="cannot import 'our_own_models'"), executor_for(cluster.address) as executor:
        executor.gather(str, executor.scatter([module.Model()]))


def test_another_version_on_the_workers_is_refused(cluster, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr("pms.project.cluster.version", lambda name: "2.0" if os.getpid() == here else "1.0")
    with pytest.raises(PmsError, match=r"pms 1\.0 on tcp://127.* Install pms 2\.0"), executor_for(cluster.address):
        pass
