"""`solvers` and `test-solver`."""

from argparse import Namespace

from ...._runtime.errors import printable
from ....solvers.host.registry import configure, installed
from ...verification.solvers import run_checks
from ..exit_codes import DONE, NO_SCHEDULE


def run_solvers(flags: Namespace) -> int:
    for name in sorted(installed()):
        try:
            lines = _description(name)
        except Exception as error:
            lines = [f"{name}: broken", str(error)]
        print(printable("\n  ".join(lines)))
    return DONE


def _description(name: str) -> list[str]:
    configured, package = configure(name), installed()[name].dist
    solver = configured.solver
    missing = solver.missing()
    version = None if missing else solver.version()
    origin = f"{package.name} {package.version}" if package else "no version"
    settings = ", ".join(f"{key}={value}" for key, value in configured.settings)
    return [
        f"{name}: {'not ready' if missing else version or origin}",
        *(type(solver).__doc__ or "").strip().splitlines()[:1],
        *([missing] if missing else []),
        f"supports: {', '.join(sorted(solver.supports)) or 'the base model at a fixed T'}",
        f"settings: {settings or 'none'}",
    ]


def run_test_solver(flags: Namespace) -> int:
    failed = total = 0
    for check in run_checks(flags.spec, flags.time_limit):
        print(printable(str(check)), flush=True)
        failed, total = failed + bool(check.fault), total + 1
    print(f"{flags.spec} {f'fails {failed} of' if failed else 'passes all'} {total} checks.")
    return NO_SCHEDULE if failed else DONE
