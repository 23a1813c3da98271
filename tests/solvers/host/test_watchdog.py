"""The watchdog's stop leaves no lock held and no finaliser half done, on any Python."""

import sys
import threading
import time

import pytest

from meshslot import Solver, solve
from meshslot.harness.verification.solvers import cases
from meshslot.solvers.host import watchdog
from meshslot.solvers.host.watchdog import call_with_timeout

STOPS = 20


@pytest.fixture(autouse=True)
def quick_stops(monkeypatch):
    monkeypatch.setattr(watchdog, "POLL_SECONDS", 0.001)
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    yield
    sys.setswitchinterval(usual)


def take_a_lock_again_and_again(lock):
    while True:
        with lock:
            pass


def take_a_condition_again_and_again(lock):
    take_a_lock_again_and_again(threading.Condition(lock))


def loop_without_a_call(lock):
    with lock:
        while True:
            if lock is None:
                break


@pytest.mark.parametrize(
    "work", [take_a_lock_again_and_again, take_a_condition_again_and_again, loop_without_a_call]
)
def test_a_stop_leaves_no_lock_held(work):
    lock = threading.Lock()
    for _ in range(STOPS):
        assert call_with_timeout(0, lambda: work(lock)) is None
        assert not lock.locked()


def test_a_stop_does_not_land_in_a_finaliser():
    class Freed:
        def __del__(self):
            half_freed.add(id(self))
            for _ in range(5):
                time.perf_counter()
            half_freed.remove(id(self))

    def work():
        while not half_freed:
            Freed()

    half_freed = set()
    for _ in range(STOPS):
        call_with_timeout(0, work)
    assert not half_freed


def test_a_stop_does_not_land_in_an_import(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import time\ntime.sleep(0.1)\ntime.sleep(0)\n")
    monkeypatch.syspath_prepend(tmp_path)
    call_with_timeout(0.05, lambda: __import__("slow_to_import"))
    assert sys.modules.pop("slow_to_import", None) is not None


def test_a_critical_section_that_never_ends_is_stopped_all_the_same(monkeypatch):
    class Endless:
        def __enter__(self):
            while True:
                time.sleep(0.001)

    monkeypatch.setattr(watchdog, "MAX_CRITICAL_SECONDS", 0.01)
    assert call_with_timeout(0, Endless().__enter__) is None


def test_a_loop_of_one_line_is_stopped():
    program = compile("while True: pass", "<test>", "exec")
    assert call_with_timeout(0, lambda: exec(program)) is None


def test_no_stop_escapes_from_runs_that_are_late_from_the_start():
    assert {call_with_timeout(0, lambda: "done") for _ in range(50_000)} <= {"done", None}
    assert call_with_timeout(60, lambda: time.sleep(0.01) or "done") == "done"


def test_a_solver_that_is_stopped_while_it_reports_still_gets_its_result(monkeypatch):
    class Chatty(Solver):
        def solve(self, problem, options):
            while True:
                options.report(counters={"steps": 1})

    def stopped_soon(seconds, work):
        return call_with_timeout(0.002, work)

    monkeypatch.setattr("meshslot.solvers.host.running.call_with_timeout", stopped_soon)
    for _ in range(STOPS):
        assert solve(cases.easy_case().instance, Chatty, T=2).stop_reason == "time-limit"
