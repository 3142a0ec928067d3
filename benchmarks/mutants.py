"""Mutation tests of the margins and the supervision: every small change to them must fail a test.

    python benchmarks/mutants.py [--again] [FILE...]

A FILE is named from the firmware's package, as `route/guard.py`. Its mutants are mutmut's, of constants too,
and each meets tests/supervision/test_guard.py alone. Exits with 1 if one survives that is not listed in
benchmarks/equivalent/guard.toml, or if that lists one that does not survive:

    [[mutant]]
    function = "Guard.update"   # "" for the module's own lines
    before = "the line as it is"
    after = ["the line as mutated", "another mutant of it"]
    reason = "Why no input can tell them apart."

It needs the `mutation` extra, and a system that can fork.
"""

import argparse
import gc
import importlib
import json
import multiprocessing
import os
import signal
import sys
import time
import tomllib
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import libcst as cst
import pytest
from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "brakepoint_firmware"
LAST_SURVIVORS = ROOT / ".pytest_cache" / "mutants"
FILES = [
    "margin.py",
    "safe_below.py",
    "alarms.py",
    "core.py",
    *(f"estimate/{stem}.py" for stem in ("effort", "lone_wheel")),
    *(f"route/{stem}.py" for stem in ("approach", "guard", "lookout", "permitted", "signs", "adviser")),
    "route/watch.py",
    *(f"extras/{stem}.py" for stem in ("marks", "cab_boundary", "rivals", "pressing", "second_watch")),
]
PATIENCE = 5  # a mutant that takes this many times the tests' own processor time is in an endless loop


class Change(NamedTuple):
    function: str
    before: str
    after: str


class Mutant(NamedTuple):
    change: Change
    line: int
    source: str


class Mutator(cst.CSTVisitor):
    METADATA_DEPENDENCIES = (WhitespaceInclusivePositionProvider,)

    def __init__(self, module: cst.Module) -> None:
        self.mutants: list[Mutant] = []
        self._module = module
        self._lines = module.code.splitlines(keepends=True)
        self._scope: list[str] = []

    def on_visit(self, node: cst.CSTNode) -> bool:
        if isinstance(node, cst.FunctionDef | cst.ClassDef):
            self._scope.append(node.name.value)
        for kind, _, operator in mutation_operators:
            if isinstance(node, kind):
                self.mutants += [self._mutant(node, changed) for changed in operator(node)]
        return not isinstance(node, cst.Annotation)

    def on_leave(self, original_node: cst.CSTNode) -> None:
        if isinstance(original_node, cst.FunctionDef | cst.ClassDef):
            self._scope.pop()

    def _mutant(self, node: cst.CSTNode, changed: cst.CSTNode) -> Mutant:
        span, lines = self.get_metadata(WhitespaceInclusivePositionProvider, node), self._lines
        first, last = span.start.line - 1, span.end.line - 1
        text = lines[first][: span.start.column] + self._module.code_for_node(changed)
        text += lines[last][span.end.column :]
        change = Change(".".join(self._scope), one_line("".join(lines[first : last + 1])), one_line(text))
        return Mutant(change, first + 1, "".join([*lines[:first], text, *lines[last + 1 :]]))


def one_line(code: str) -> str:
    return " ".join(line.split("  # ")[0].strip() for line in code.splitlines())


def mutants_of(path: Path) -> list[Mutant]:
    wrapper = MetadataWrapper(cst.parse_module(path.read_text()))
    mutator = Mutator(wrapper.module)
    wrapper.visit(mutator)
    return mutator.mutants


def graft(owner: Any, mutated: dict[str, Any]) -> None:
    """Changes a module or a class in place, as the tests already hold its classes and functions."""
    for name, new in mutated.items():
        old = vars(owner).get(name)
        if isinstance(new, FunctionType) and isinstance(old, FunctionType):
            old.__code__, old.__defaults__ = new.__code__, new.__defaults__
        elif isinstance(new, type) and new is not old:
            graft(old, dict(vars(new)))
        elif not name.startswith("__"):
            setattr(owner, name, new)


class Trial:
    """A pytest plugin. It runs the tests once, which fills their caches, and then forks for each mutant."""

    def __init__(self, module_name: str, mutants: list[Mutant]) -> None:
        self.survivors: list[Mutant] = []
        self._module_name = module_name
        self._mutants = mutants
        self._is_mutated = False
        self._running = multiprocessing.RawValue("i")  # the test that a fork has come to

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Any:
        started_s = time.process_time()
        result = yield
        limit_s, tests = 0.5 + PATIENCE * (time.process_time() - started_s), list(session.items)
        gc.freeze()
        for mutant in self._mutants if tests and not session.testsfailed else ():
            self._running.value = 0
            if not (child := os.fork()):
                self._try(mutant, tests, limit_s)
            if os.waitpid(child, 0)[1]:
                tests.insert(0, tests.pop(self._running.value))  # it is likely to kill the next one too
            else:
                self.survivors.append(mutant)
        return result

    def _try(self, mutant: Mutant, tests: list[pytest.Item], limit_s: float) -> None:
        try:
            self._is_mutated = True
            signal.setitimer(signal.ITIMER_PROF, limit_s)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            module = importlib.import_module(self._module_name)
            mutated = {"__name__": module.__name__, "__package__": module.__package__}
            exec(mutant.source, mutated)
            graft(module, mutated)
            for index, (test, following) in enumerate(zip(tests, [*tests[1:], None], strict=True)):
                self._running.value = index
                test.ihook.pytest_runtest_protocol(item=test, nextitem=following)
            os._exit(0)
        finally:
            os._exit(1)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if self._is_mutated and call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(1)


def listed_equivalent(stem: str) -> set[Change]:
    path = ROOT / "benchmarks" / "equivalent" / f"{stem}.toml"
    entries = tomllib.loads(path.read_text()).get("mutant", []) if path.exists() else []
    if not all(entry.get("reason") for entry in entries):
        sys.exit(f"{path}: every entry needs a reason")
    return {
        Change(entry["function"], entry["before"], after) for entry in entries for after in entry["after"]
    }


def check(file: str, is_again: bool) -> None:
    """Ends its process, with 0 if every mutant of the file is killed or listed."""
    path = ROOT / "firmware" / PACKAGE / file
    mutants, equivalent = mutants_of(path), listed_equivalent(path.stem)
    remembered = LAST_SURVIVORS / f"{path.stem}.json"
    stale = equivalent - {mutant.change for mutant in mutants}
    if is_again and remembered.exists():
        last = {Change(*change) for change in json.loads(remembered.read_text())} - equivalent
        mutants = [mutant for mutant in mutants if mutant.change in last]
    unchanged = Mutant(Change("", "", ""), 0, path.read_text())  # if this is killed, a kill means nothing
    trial = Trial(".".join((PACKAGE, *Path(file).with_suffix("").parts)), [*mutants, unchanged])
    tests = ROOT / "tests" / "supervision" / f"test_{path.stem}.py"
    options = ["-o", "addopts=", "-qq", "-x", "-s", "--import-mode=importlib", "--assert=plain"]
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    if pytest.main([str(tests), *options, "--noconftest", "-p", "no:cacheprovider"], [trial]):
        sys.exit(f"{file}: its tests must pass before it is mutated")
    if unchanged not in trial.survivors:
        sys.exit(f"{file}: its tests must pass a second time, and in any order")
    trial.survivors.remove(unchanged)

    surviving = {mutant.change for mutant in trial.survivors}
    LAST_SURVIVORS.mkdir(parents=True, exist_ok=True)
    remembered.write_text(json.dumps(sorted(surviving)))
    stale |= (equivalent & {mutant.change for mutant in mutants}) - surviving
    unexplained = [mutant for mutant in trial.survivors if mutant.change not in equivalent]
    for (function, before, after), line, _ in unexplained:
        print(f"{file}:{line} {function}: {before}  ->  {after}")
    for function, before, after in sorted(stale):
        print(f"{file}: listed, but no survivor: {function}: {before}  ->  {after}")
    print(
        f"{file}: {len(mutants)} mutants, {len(mutants) - len(trial.survivors)} killed, "
        f"{len(trial.survivors) - len(unexplained)} equivalent, {len(unexplained)} survive"
    )
    sys.exit(1 if unexplained or stale else 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", default=FILES, metavar="FILE")
    parser.add_argument("--again", action="store_true", help="try only the last run's unlisted survivors")
    arguments = parser.parse_args()
    for file in arguments.files:
        if not (ROOT / "firmware" / PACKAGE / file).is_file():
            parser.error(f"firmware/{PACKAGE} has no file {file}")
    os.nice(10)
    status = 0
    for file in arguments.files:
        process = multiprocessing.get_context("fork").Process(target=check, args=(file, arguments.again))
        process.start()
        process.join()
        status |= process.exitcode != 0
    return status


if __name__ == "__main__":
    sys.exit(main())
