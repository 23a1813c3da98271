"""Every command and flag."""

import argparse
from typing import NoReturn

from ...instances.objectives import OBJECTIVE_NAMES
from .exit_codes import BAD_INPUT

_INSTANCE = (
    "a file, or a scenario: five, grid12-A, grid6x6-g2, random30-g2, "
    "each with -bBACKLOG, -fFLOWS and -SEED"
)
_FORMULATION = "paper (default), tight, strong, paper+FAMILY, paper+file.py:change or file.py:model"
_SCHEDULE = "a result in JSON, or a table of slot, from and to"
_SPEC = "a name, name[setting=value,...], pyomo:NAME or file.py:Class"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}. See {self.prog} --help.\n")


def parser() -> argparse.ArgumentParser:
    root = _Parser(prog="meshslot", description="Routing and link scheduling for mesh networks.")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module, summary, add_flags in (
        ("compare", "compare", "run solvers over T, and write a table and a report", _compare),
        ("solve", "solve", "find a schedule: within --T slots, or the shortest", _solve),
        ("check", "check", "hold a schedule to the paper's rules", _check),
        ("replay", "replay", "show what a schedule delivers on lossy links", _replay),
        ("cells", "replay", "write a schedule for a TSCH stack and for TSCH-Sim", _cells),
        ("import", "import_", "turn positions or measured gains into an instance", _import),
        ("export", "import_", "write the model as LP or MPS", _export),
        ("explain", "explain", "show the model's constraints, size and strength", _model),
        ("report", "compare", "rebuild a study's report and runs.csv", _report),
        ("merge", "compare", "join a study's shards into one study, with its report", _merge),
        ("reproduce", "compare", "run the paper's Figs. 3 to 7", _reproduce),
        ("solvers", "solvers", "list the solvers", lambda _: None),
        ("test-solver", "solvers", "run the conformance kit on a solver", _test_solver),
        ("test-formulation", "test_formulation", "hold formulations against brute force", _examine),
    ):
        # No abbreviations: a new flag would break a script that relied on one.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(module=module)
        add_flags(command)
    return root


def _compare(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    draws = f"{_INSTANCE} or -0..199 (default: five-0 and five-b28-1, the main job)"
    add("--T", help="12, 7..20 (default), 7..20:2, 7,10,15, shortest, or shortest-1..shortest+2")
    add("--instance", action="extend", nargs="+", metavar="NAME|FILE", help=draws)
    add(
        "--solvers",
        help=f"with commas, each {_SPEC}; a value may be a range (default highs,scip,ga)",
    )
    add("--seeds", type=int, default=1, metavar="N", help="run seeds 0 to N - 1 (default 1)")
    add("--load", metavar="RANGE", help="packets a router to sweep, written like --T")
    add("--formulation", default="paper", help=f"{_FORMULATION}; several with commas")
    add(
        "--time-limit",
        type=float,
        metavar="S",
        help="for each run (default 60; 600 in the main job)",
    )
    add("--threads", type=int, default=1, metavar="N", help="for each run (default 1)")
    _measuring(command, "keep each solver's own log, in a file for each run")
    add(
        "--shortest-by", metavar="SPEC", help="the solver that proves each network's shortest frame"
    )
    add("--shard", metavar="K/N", help="run only the Kth of N parts of the study; see merge")
    _running(command, "results")
    _reporting(command)
    _reading(command)


def _measuring(command: argparse.ArgumentParser, log_help: str) -> None:
    add = command.add_argument
    add(
        "--work-limit",
        type=int,
        metavar="N",
        help="stop a run after N of its solver's own effort, such as simplex iterations",
    )
    add("--permute", action="store_true", help="the seed also shuffles the order of the model")
    add("--log", action="store_true", help=log_help)


def _running(command: argparse.ArgumentParser, out: str) -> None:
    add = command.add_argument
    add("--jobs", type=int, metavar="N", help="runs at once (default: as many as fit the cores)")
    add("--out", default=out, metavar="DIR", help=f"the study's folder (default {out})")
    add("--fresh", action="store_true", help="set the stored runs aside and start again")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _reporting(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--label",
        action="append",
        default=[],
        metavar="NAME=TEXT",
        help="to show for a solver, formulation or instance",
    )
    add(
        "--target",
        type=float,
        default=0,
        metavar="PERCENT",
        help="a gap to the best schedule (default 0)",
    )


def _solve(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("instance", metavar="NAME|FILE", help=_INSTANCE)
    add("--T", metavar="N", help="the frame's slots, or as shortest+1 (default: seek the shortest)")
    add("--solver", help=f"{_SPEC} (default: exact, or one that takes the variants)")
    add("--formulation", default="paper", help=_FORMULATION)
    add("--time-limit", type=float, default=60, metavar="S", help="default 60")
    add("--seed", type=int, default=0, metavar="N")
    add("--threads", type=int, metavar="N", help="default: the cores, at most 8")
    _measuring(command, "show the solver's own log, on standard error")
    add("--start", metavar="SCHEDULE", help=f"to start from: {_SCHEDULE}")
    add("--json", action="store_true", help="print the result as JSON")
    add("-o", "--out", metavar="FILE", help="write the result as JSON, or the schedule if .csv")
    add("--csv", metavar="FILE", help="write the schedule as CSV")
    add(
        "--plot",
        nargs="?",
        const="schedule.png",
        metavar="FILE",
        help="PNG, PDF, SVG or HTML (default schedule.png)",
    )
    _reading(command)


def _check(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("instance", metavar="NAME|FILE", help=_INSTANCE)
    add("result", metavar="SCHEDULE", help=_SCHEDULE)
    add("--physical", action="store_true", help="replay under the physical interference model")
    _reading(command)


def _lossy(command: argparse.ArgumentParser) -> None:
    command.add_argument("instance", metavar="NAME|FILE", help=_INSTANCE)
    command.add_argument("result", metavar="SCHEDULE", help=_SCHEDULE)
    command.add_argument("--trace", metavar="FILE", help="whose loss takes the network's place")
    _reading(command)


def _replay(command: argparse.ArgumentParser) -> None:
    _lossy(command)
    add = command.add_argument
    add("--runs", type=int, default=4000, metavar="N", help="default 4000")
    add("--seed", type=int, default=0, metavar="N")
    add("--plot", nargs="?", const="replay.png", metavar="FILE", help="PNG, PDF or SVG")


def _cells(command: argparse.ArgumentParser) -> None:
    _lossy(command)
    add = command.add_argument
    add("-o", "--out", required=True, metavar="DIR")
    add("--max-cells", type=int, default=32, metavar="N", help="of a node, to warn (default 32)")
    add("--max-buffers", type=int, default=8, metavar="N", help="of a node, to warn (default 8)")


def _import(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "instance", metavar="FILE", help="positions or gains, in any format of docs/reading.md"
    )
    command.add_argument("-o", "--out", required=True, metavar="OUT.json")
    _reading(command)


def _model(command: argparse.ArgumentParser) -> None:
    command.add_argument("instance", metavar="NAME|FILE", help=_INSTANCE)
    command.add_argument("--T", required=True, metavar="N", help="the frame's slots")
    command.add_argument("--formulation", default="paper", help=_FORMULATION)
    _reading(command)


def _export(command: argparse.ArgumentParser) -> None:
    command.add_argument("-o", "--out", required=True, metavar="OUT.lp|OUT.mps")
    _model(command)


def _report(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", metavar="DIR")
    command.add_argument("--all", action="store_true", help="not only the latest command's runs")
    _reporting(command)


def _merge(command: argparse.ArgumentParser) -> None:
    command.add_argument("folders", nargs="+", metavar="DIR", help="the folders of the shards")
    command.add_argument("--out", required=True, metavar="DIR", help="the whole study's folder")
    _reporting(command)


def _reproduce(command: argparse.ArgumentParser) -> None:
    command.add_argument("--quick", action="store_true", help="fewer topologies, runs and frames")
    command.add_argument(
        "--readings",
        metavar="NAME,...",
        help="of the shadowing: correlated, centred, independent (default all)",
    )
    _running(command, "paper-figures")


def _test_solver(command: argparse.ArgumentParser) -> None:
    command.add_argument("spec", metavar="SPEC", help=_SPEC)
    command.add_argument("--time-limit", type=float, default=2, metavar="S", help="default 2")


def _examine(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("specs", nargs="+", metavar="SPEC", help="as paper+file.py:cut or file.py:model")
    add("--variants", default="", metavar="NAME,...", help="and objectives, to try as well")
    add(
        "--time-limit", type=float, default=45, metavar="S", help="to search, for each (default 45)"
    )
    add("--seed", type=int, default=0, metavar="N", help="of the networks")
    add("--jobs", type=int, metavar="N", help="formulations at once (default: the cores)")
    add("--out", default="grades", metavar="DIR", help="for the CSV and examples (default grades)")


def _reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading a network").add_argument
    add("--gateway", action="extend", nargs="+", metavar="ID", help="in place of the file's")
    add("--backlog", type=int, metavar="N", help="packets at every router")
    add("--flows", metavar="FILE", help="a table of from, to, packets, period, deadline and more")
    add(
        "--flow-columns",
        metavar="HEADING=MEANING,...",
        help="for a table of flows, as Takt=period,jitter=ignore",
    )
    add(
        "--slot-ms",
        type=float,
        metavar="MS",
        help="a slot's length, for times in a table of flows, and for cells (there 10 by default)",
    )
    add("--packet-bytes", type=int, metavar="N", help="of a packet, for sizes in a table of flows")
    add("--channels", type=int, metavar="N", help="that links may use (default: the radio's, or 1)")
    add("--radios", type=int, metavar="N", help="at every node, each on its own channel")
    add("--objective", choices=OBJECTIVE_NAMES, help="at a fixed T")
    add("--radio", metavar="NAME", help="paper (default), ieee802154, tsch, wifi, or a JSON file")
    add("--link-floor", type=float, metavar="DB", help="1 packet a slot from this gain up")
    add("--drop-unreachable", action="store_true", help="drop nodes with no path or no position")
    add("--both-ways", action="store_true", help="fill a missing direction from the other")
    add("--number-repeats", action="store_true", help="tell repeated ids apart by a number")
    add("--skip-invalid", action="store_true", help="skip rows and readings that are not valid")
    add("--part", metavar="NAME", help="a workbook's sheet, a file's variable or a testbed's site")
    add("--columns", metavar="ROLE=NAME,...", help="as id=Site,x=East,y=North")
    add("--encoding", help="the file's code page, if it is not UTF or Windows-1252")
    add("--tx-power", type=float, metavar="DBM", help="of every node (default: the radio's, or 0)")
    add("--rssi-offset", type=float, metavar="DB", help="to add to a radio's raw RSSI values")
    add("--gains-as", choices=["db", "path-loss", "linear", "ratio", "etx"], default="db")
    add("--gaps", choices=["lost", "held"], help="what a gap between the rows of a trace means")
    add("--channel", type=int, metavar="N", help="only this channel of a trace")
    add("--use-noise", action="store_true", help="take a TOSSIM file's noise floors")
    add("--exponent", type=float, help="of path loss, for positions (default 3.5; wifi 2.7)")
    add("--shadowing", type=float, default=5, metavar="DB", help="for positions (default 5)")
    add("--shadowing-seed", type=int, default=0, metavar="N", help="for positions (default 0)")
    add = command.add_argument_group("what a radio stack needs").add_argument
    add(
        "--bar",
        action="append",
        nargs=2,
        metavar=("FROM", "TO"),
        help="a pair that only interferes",
    )
    add("--least-delivery", type=float, metavar="SHARE", help="bar the pairs that deliver less")
    add("--acks", action="store_true", help="acknowledgements must meet their SIR too")
    add("--margin", type=float, metavar="DB", help="to add to every SIR threshold")
    add("--one-parent", action="store_true", help="each router sends to one node only")
    add(
        "--reliability",
        type=float,
        metavar="SHARE",
        help="of the packets that must arrive, as 0.99",
    )
