"""Quick uses of the extras whose other tests are too slow for `.ci/versions`."""

import pytest
from networks import PLUGINS

from meshslot import compare


@pytest.mark.slow
def test_a_study_runs_on_dask_and_gives_a_pandas_frame():
    distributed = pytest.importorskip("distributed")
    pytest.importorskip("pandas")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        study = compare(
            "five", 9, f"{PLUGINS}:Honest", load=1, scheduler=cluster.scheduler_address, quiet=True
        )
    assert study.to_dataframe()[["T", "status"]].values.tolist() == [[9, "feasible"]]
