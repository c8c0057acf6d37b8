import os
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from service import compute
from service.compute import ClusterError, Compute
from service.update import Interrupted
from tests.support import needs
from tests.support.cluster import dask_cluster
from tests.support.daemon import wait_until
from tests.support.desk import noise, one_pass, scratch_desk, shifted

LONG = {"model": {"particles": 1000}}


def test_threads_change_no_number():
    assert one_pass(shifted(), compute=Compute(threads=3)) == one_pass(shifted())


def test_a_cluster_gives_the_local_numbers_even_when_a_worker_is_killed(tmp_path, monkeypatch):
    distributed = needs.module("distributed")
    with (
        dask_cluster(tmp_path) as (address, (scheduler, *workers)),
        Compute(address) as remote,
        distributed.Client(address, set_as_default=False) as observer,
        scratch_desk(compute=remote) as desk,
        ThreadPoolExecutor(1) as background,
    ):
        assert desk.give(noise(3)).warming_up
        desk.give(shifted()[:50])
        desk.sql("UPDATE checkpoints SET payload = 'garbage' WHERE length = 48")
        desk.give(shifted())
        assert desk.numbers() == one_pass(shifted())

        pids, values = observer.run(os.getpid), noise(400)
        desk.configure(**LONG)
        update = background.submit(desk.give, values)
        (busy,) = wait_until(lambda: [w for w, tasks in observer.processing().items() if tasks])
        (victim,) = [worker for worker in workers if worker.pid == pids[busy]]
        victim.kill()
        assert not update.done()
        update.result()
        assert desk.numbers() == one_pass(values, **LONG)

        for worker in workers:
            worker.kill()
        with pytest.raises(Interrupted):
            remote.run(os.getpid, waiting=interrupt)
        monkeypatch.setattr(compute, "NO_WORKER_SECONDS", 0)
        assert "no workers" in str(desk.offer(noise(401)).error)
        assert desk.overview.error_kind == "cluster"

        monkeypatch.setattr(compute, "NO_WORKER_SECONDS", 600)
        monkeypatch.setattr(compute, "CONNECT_SECONDS", 1)
        observer.close()
        with pytest.raises(ClusterError, match="went away"):
            remote.run(os.getpid, waiting=scheduler.kill)


def interrupt():
    raise Interrupted


def test_an_absent_scheduler_is_named(monkeypatch):
    needs.module("distributed")
    monkeypatch.setattr(compute, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ClusterError, match=f"{address} cannot be reached"):
            Compute(address).run(os.getpid)
