import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def _cluster(workers):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard": False}
    ) as local:
        address = local.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        command += ["--no-nanny", "--no-dashboard", "--nthreads", "2"]
        started = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(workers)]
        try:
            if workers:
                local.wait_for_workers(workers, timeout=60)
            yield local, started
        finally:
            for process in started:
                process.kill()
                process.wait()


@pytest.fixture
def loopback_cluster():
    """Call it with a number of workers, to enter a cluster and get it with its processes."""
    return _cluster
