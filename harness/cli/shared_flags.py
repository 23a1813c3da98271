"""The groups of flags that several commands share."""

import argparse

from ...instances.objectives import OBJECTIVE_NAMES


def add_measuring_flags(command: argparse.ArgumentParser, log_help: str) -> None:
    """Add the flags that control how a run's effort is measured.

    Args:
        command: The parser of one command.
        log_help: What `--log` does in this command.
    """
    add = command.add_argument
    add(
        "--work-limit",
        type=int,
        metavar="N",
        help="stop a run after N of its solver's own effort, such as simplex iterations",
    )
    add("--permute", action="store_true", help="the seed also shuffles the order of the model")
    add("--log", action="store_true", help=log_help)


def add_study_flags(command: argparse.ArgumentParser, out: str) -> None:
    """Add the flags that say where a study is run and stored.

    Args:
        command: The parser of one command.
        out: The default folder.
    """
    add = command.add_argument
    add("--jobs", type=int, metavar="N", help="runs at once (default: as many as fit the cores)")
    add("--out", default=out, metavar="DIR", help=f"the study's folder (default {out})")
    add("--fresh", action="store_true", help="set the stored runs aside and start again")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_reporting_flags(command: argparse.ArgumentParser) -> None:
    """Add the flags that change a study's report, and none of its runs.

    Args:
        command: The parser of one command.
    """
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


def add_network_flags(command: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a network, and which variants to use.

    Args:
        command: The parser of one command.
    """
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
