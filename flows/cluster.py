"""Prefect's Dask task runner, for a configuration that names a cluster."""

from typing import Any

from ..schemas.alert_settings import Cluster
from ..schemas.errors import InputError
from ..schemas.secrets import expand


def task_runner(cluster: Cluster) -> Any:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError('cluster: Dask is not installed. Install it with pip install ".[dask]".') from None
    if cluster.address:
        return DaskTaskRunner(address=expand(cluster.address))
    # Dask has no login, so a cluster of ours listens on this machine only, and serves no dashboard.
    own = {
        "n_workers": cluster.workers,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    return DaskTaskRunner(
        cluster_kwargs=own | {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    )
