"""Plug-ins that the harness and the conformance kit must survive and expose."""

import ctypes
import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import meshslot
from meshslot import Answer, Solver


class Honest(Solver):
    """One packet-holder a slot, toward the gateway."""

    class Settings(meshslot.Settings):
        pause: float = 0.0
        log: str = ""

    def solve(self, problem, options):
        if options.settings.log:
            with Path(options.settings.log).open("a") as log:
                print(os.getpid(), problem.T, file=log)
        time.sleep(options.settings.pause)
        instance, schedule = problem.instance, []
        direct = [e for e in instance.links if e.receiver in instance.gateways]
        for link in (e for e in direct if e.sender in instance.routers):
            slots = -(-instance.node(link.sender).backlog // instance.links[link])
            schedule += [[link]] * slots
        schedule = schedule[: problem.T]
        counters = {"guesses": problem.T + options.seed}
        if meshslot.check(instance, schedule):
            return Answer(schedule=schedule, counters=counters)
        return Answer(partial=schedule, counters=counters)


class Pessimist(Honest):
    def solve(self, problem, options):
        answer = super().solve(problem, options)
        return answer if answer.schedule else Answer(infeasible=True)


class Denier(Solver):
    def solve(self, problem, options):
        return Answer(infeasible=True)


class Forger(Solver):
    def solve(self, problem, options):
        return Answer(schedule=[[]] * problem.T)


class Boaster(Honest):
    supports = frozenset({"shortest"})

    def solve(self, problem, options):
        if problem.T:
            return super().solve(problem, options)
        schedule = super().solve(meshslot.Problem(problem.instance, 99), options).schedule
        return Answer(schedule=schedule, lower_bound=len(schedule or ()))


class Deaf(Honest):
    supports = frozenset({"edits"})


class Fickle(Honest):
    def solve(self, problem, options):
        answer = super().solve(problem, options)
        return Answer(schedule=answer.schedule, counters={"luck": time.time_ns() % 10**9})


class Idle(Solver):
    def solve(self, problem, options):
        print("chatter", flush=True)
        return Answer()


class Raiser(Solver):
    def solve(self, problem, options):
        raise RuntimeError("<b>boom</b>")


class CrashAt8(Honest):
    def solve(self, problem, options):
        answer = super().solve(problem, options)
        if problem.T == 8:
            options.report(schedule=answer.schedule)
            os.kill(os.getpid(), signal.SIGSEGV)
        return answer


class HangAt8(Honest):
    """Hangs in native code that holds the GIL, with a child process of its own."""

    def solve(self, problem, options):
        answer = super().solve(problem, options)
        if problem.T == 8:
            options.report(schedule=answer.schedule)
            subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
            ctypes.PyDLL(None).sleep(100)
        return answer


class Counts(Solver):
    """Counts steps for ever, and leaves it to the host to stop it. `then` follows step 1,000."""

    supports = frozenset({"work-limit"})
    main_counter = "steps"

    class Settings(meshslot.Settings):
        then: str = "go on"

    def solve(self, problem, options):
        print("counting")
        for steps in itertools.count(1):
            options.report(counters={"steps": steps})
            if steps == 1000 and options.settings.then == "crash":
                os.kill(os.getpid(), signal.SIGSEGV)
            if steps == 1000 and options.settings.then == "hang":
                subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
                ctypes.PyDLL(None).sleep(100)


class NeedsTenStepsASlot(Honest):
    supports = frozenset({"work-limit"})
    main_counter = "steps"

    def solve(self, problem, options):
        answer = super().solve(problem, options)
        if options.reaches_work_limit(10 * problem.T):
            return Answer(counters={"steps": options.work_limit})
        return Answer(schedule=answer.schedule, counters={"steps": 10 * problem.T})
