"""SCIP. Pyomo hands it the model, and we run it: under Pyomo its log can fill a pipe, and hang."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyscipopt
from pydantic import field_validator
from pyomo.core.expr import identify_variables

from ..._runtime.background import Post, in_background
from ...instances import SolverError, UnsupportedError
from ...models.custom.edits import Edits
from ...models.translation.pyomo_internals import translate_for_scip
from ..host.effort import options_for_next_part
from ..interface import DIVING, START, WORK_LIMIT
from .base import MipSolver
from .call import MAY_BE_UNBOUNDED, TIGHT_TOLERANCE, Call, Outcome, no_gap
from .log_streams import followed_file
from .scip_dives import rounds_of
from .solver_parameters import LibrarySettings, typed_natives
from .work_meter import ITERATIONS, WorkMeter, limit_of

MAX_THREADS = 64
# After each of these events, the count of iterations may have grown. Cuts are added as rows.
_COUNTING_EVENTS = [
    pyscipopt.SCIP_EVENTTYPE.LPSOLVED,
    pyscipopt.SCIP_EVENTTYPE.NODESOLVED,
    pyscipopt.SCIP_EVENTTYPE.ROWADDEDLP,
]


class Scip(MipSolver):
    """SCIP branch and cut on the Pyomo model."""

    supports = MipSolver.supports | {DIVING, START, WORK_LIMIT}
    harmless_natives = (
        "(display|table|timing|memory|randomization|parallel|limits|heuristics|branching"
        "|nodeselection|cutselection)/.*|lp/(threads|pricing|initalgorithm|resolvealgorithm)"
        "|(separating|presolving|propagating|conflict)/(.*/)?(enable|freq|priority|max.*)"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_scip(cls, given: dict[str, Any]) -> dict[str, Any]:
            return typed_natives(given, pyscipopt.Model().getParams())

    def version(self) -> str:
        return f"{pyscipopt.Model().version()} (PySCIPOpt {pyscipopt.__version__})"

    def require_supported(self, m: Any, edits: Edits) -> None:
        super().require_supported(m, edits)
        for row in edits.rows:
            if next(identify_variables(row.expr), None) is None:
                raise UnsupportedError(f"SCIP takes no row without a variable, such as {row.name}.")

    def optimize(self, call: Call) -> Outcome:
        with call.problem.building():
            scip, twins = translate_for_scip(call.problem.model)
        scip.hideOutput()
        scip.setParams(_settings(call))
        if start := call.start(twins):
            partial, columns = scip.createPartialSol(), list(twins.values())
            for column, value in start.items():
                partial[columns[column]] = value
            scip.addSol(partial)
        search = _Search(scip, twins, call)
        with followed_file(call.options.log, scip.setLogfile) as pass_log_on:
            for _ in rounds_of(scip, twins, call):
                search.run(pass_log_on)
                ending = scip.getStatus()
                solved = scip.getNSols() > 0
                if solved or ending != "nodelimit" or search.is_out_of_work:
                    break
        if ending == "unbounded":
            raise SolverError("SCIP ended with: unbounded.")
        if solved:
            call.load(search.best_solution())
        converged = solved and ending in ("optimal", "gaplimit")
        infeasible = ending == "infeasible" or (ending == "inforunbd" and call.bounded)
        is_interrupted = ending in ("userinterrupt", "nodelimit") and search.is_out_of_work
        outcome = Outcome(
            solved=solved,
            optimal=converged and no_gap(scip.getObjVal(), scip.getDualbound()),
            infeasible=infeasible,
            counters=search.counters,
            message=MAY_BE_UNBOUNDED if ending == "inforunbd" and not call.bounded else None,
            limit=limit_of(ending == "timelimit", is_interrupted),
            dual_bound=scip.getDualbound() if _has_begun(scip) else None,
        )
        scip.free()  # now: the event handler's circle would keep it until the next collection
        return outcome


class _Search:
    """Runs SCIP in a thread, once or several times, and adds up the work of those runs."""

    def __init__(self, scip: Any, twins: Any, call: Call) -> None:
        self._scip = scip
        self._pairs = list(twins.items())
        self._call = call
        self._meter = WorkMeter(call.options)
        self._post: Post = lambda values: None
        self.counters: Counter[str] = Counter()
        events = [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND, *_COUNTING_EVENTS]
        scip.attachEventHandlerCallback(self._on_event, events)

    @property
    def is_out_of_work(self) -> bool:
        return self._call.options.reaches_work_limit(self.counters[ITERATIONS])

    def best_solution(self) -> list[tuple[Any, float]]:
        solution = self._scip.getBestSol()
        return [(variable, self._scip.getSolVal(solution, twin)) for variable, twin in self._pairs]

    def run(self, pass_log_on: Callable[[], None]) -> None:
        options = self._call.options
        self._meter = WorkMeter(options_for_next_part(options, self.counters, ITERATIONS))
        self._scip.setParams({"limits/time": options.seconds_left()} | options.settings.native)

        def work(post: Post) -> None:
            self._post = post
            self._scip.optimizeNogil()

        def look() -> None:
            self._meter.report()
            pass_log_on()

        in_background(work, self._interrupt, self._call.found, look)
        self.counters.update(self._counts())

    def _on_event(self, _: Any, event: Any) -> None:
        if event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
            self._post(self.best_solution())
        elif self._meter.update(**self._counts()):
            self._interrupt()

    def _counts(self) -> dict[str, int]:
        iterations = self._scip.getNLPIterations() if _has_begun(self._scip) else 0
        return {ITERATIONS: iterations, "bb_nodes": self._scip.getNTotalNodes()}

    def _interrupt(self) -> None:
        with suppress(Exception):  # not allowed in every stage
            self._scip.interruptSolve()


def _has_begun(scip: Any) -> bool:
    """Whether SCIP is past presolving. Before that, to ask for its LP's figures is an error."""
    return bool(scip.getStage() >= pyscipopt.SCIP_STAGE.SOLVING)


def _settings(call: Call) -> dict[str, Any]:
    options = call.options
    ours: dict[str, Any] = {
        "lp/threads": min(options.threads, MAX_THREADS),
        "randomization/randomseedshift": options.seed,
        "misc/catchctrlc": False,
    }
    ours |= {} if options.settings.presolve else {"presolving/maxrounds": 0}
    ours |= {"numerics/feastol": TIGHT_TOLERANCE} if call.tight else {}
    return ours
