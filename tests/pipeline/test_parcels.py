"""Jobs and results as files, on both sides of a cluster."""

from functools import partial
from types import SimpleNamespace

import polars as pl
import pytest
from fmdflow import InputError
from fmdflow.flows.parcels import Depot, open_depot, perform
from fmdflow.flows.request import Request
from fmdflow.schemas.alert_settings import Cluster
from fmdflow.warehouse.folder import DataFolder


def doubled(tables, more):
    return {"sum": [tables["hours"].select(pl.col("hours") * 2 + more["hours"].sum())]}


def through(depot, job):
    parcel = depot.pack(job)
    result = perform(parcel, depot.folder if depot.is_shared else None)
    assert bool(parcel.contents) == bool(result.contents) != depot.is_shared
    return depot.unpack(result, parcel)


@pytest.mark.parametrize("is_shared", [True, False])
def test_frames_come_back_as_files_and_go_on_to_the_next_job(tmp_path, is_shared):
    depot, more = Depot(tmp_path, is_shared), pl.DataFrame({"hours": [10]})
    [first] = through(depot, partial(doubled, {"hours": pl.LazyFrame({"hours": [1, 2]})}, more))["sum"]
    [second] = through(depot, partial(doubled, {"hours": first}, more))["sum"]
    assert [frame.collect()["hours"].to_list() for frame in (first, second)] == [[12, 14], [34, 38]]
    assert sorted(pl.read_ipc(path)["hours"][0] for path in tmp_path.iterdir()) == [12, 34]
    assert isinstance(through(depot, partial(doubled, {}, more)), KeyError)


def test_the_shared_folder_is_cleared_of_what_a_killed_run_left(tmp_path):
    request, cluster = Request(DataFolder(tmp_path / "data"), tmp_path), Cluster(address="a", shared="shared")
    with pytest.raises(InputError, match="shared folder"), open_depot(cluster, request):
        pass
    (tmp_path / "shared").mkdir()
    with open_depot(cluster, request) as depot:
        late = depot.pack(int)
    with pytest.raises(InputError, match="does not see"):
        perform(late, depot.folder)
    depot.folder.mkdir()
    (depot.folder / "left.arrow").touch()
    with open_depot(cluster, request) as depot:
        assert not any(depot.folder.iterdir())
    assert not any((tmp_path / "shared").iterdir())


@pytest.mark.slow
def test_many_jobs_share_tasks_keep_their_order_and_are_not_all_in_flight(tmp_path, monkeypatch):
    from fmdflow.flows import job_tasks

    sizes, ahead, results = [], [], []

    def submit(verb, batch, shared):
        sizes.append(len(batch))
        ahead.append(sum(sizes) - len(results))
        done = SimpleNamespace(content=[perform(job, shared) for _, job in batch])
        return SimpleNamespace(result=lambda: done)

    monkeypatch.setattr(job_tasks, "_submit", submit)
    workers = job_tasks.TaskWorkers(lambda _: None, True, depot=Depot(tmp_path, False))
    for result in workers.share_out("Counting", ((str(n), partial(abs, -n)) for n in range(1000))):
        results.append(result)
    assert results == [(str(n), n) for n in range(1000)]
    assert sizes[:5] == [1] * 5 and len(sizes) < 100 and max(ahead) < 150
