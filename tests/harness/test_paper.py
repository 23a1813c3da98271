from dataclasses import replace
from pathlib import Path

import pytest

from meshslot.harness.paper import experiments
from meshslot.harness.paper.claims import claims


@pytest.mark.slow
def test_reproduce_draws_the_figures_and_judges_the_claims_by_the_runs(cli, monkeypatch):
    tiny = experiments.Protocol(1, 1, (17, 20), (8, 12), (7, 10), 1)
    monkeypatch.setattr(experiments, "QUICK", tiny)
    code, out, _ = cli("reproduce", "--quick", "--jobs", 1)
    assert (code, out.count("held") + out.count("HOLD") + out.count("not measured")) == (0, 8)
    assert len(list(Path("paper-figures").glob("fig[3-7].p[nd][gf]"))) == 10

    found = experiments.run_experiments(tiny, Path("paper-figures"), 1, False, None)
    for status, schedule, held in (("feasible", (), True), ("unknown", None, False)):
        runs = [
            replace(run, result=replace(run.result, status=status, schedule=schedule))
            for run in found.ga_by_frame
        ]
        assert [claim.held for claim in claims(found._replace(ga_by_frame=runs))][:3] == [held] * 3
