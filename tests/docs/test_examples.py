"""Each page's examples run as written, from the top, in a copy of the examples folder."""

import ast
import doctest
import inspect
import os
import re
import shutil
import tomllib
from glob import glob
from pathlib import Path

import pytest

import brakepoint as bp
from docs.commands import check_without_running, needs_board, words_of
from docs.pages import PAGES, ROOT, Block, blocks, name_of

FIRST_PAGES = {"README.md", "docs/guide/walkthrough.md", "docs/python.md"}
BOARD_CALLS = {"flash", "connect"}


def run_command(line, cli):
    """Returns what it printed, or None if it cannot be run here."""
    words = words_of(line)
    if words[0] == "cd":
        return os.chdir(words[1])
    if words[0] != "brakepoint":
        return check_without_running(words)
    if needs_board(words[1], words[2:]):
        return None
    done = cli(*(found for word in words[1:] for found in sorted(glob(word)) or [word]))
    assert done.status == 0, f"{line}\n{done.out}{done.err}"
    return re.sub(r" +\n", "\n", done.out + done.err)


def run_python(block, names):
    if block.text.startswith(">>>"):
        example = doctest.DocTestParser().get_doctest(block.text, names, "example", None, block.line)
        said = []
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
        assert not runner.run(example, out=said.append, clear_globs=False).failed, "".join(said)
        names.update(example.globs)
        return
    calls = [node for node in ast.walk(ast.parse(block.text)) if isinstance(node, ast.Call)]
    calls = [(ast.unparse(call.func)[3:], call) for call in calls if ast.unparse(call.func).startswith("bp.")]
    if BOARD_CALLS.isdisjoint(name for name, _ in calls):
        exec(block.text, names)
        return
    for name, call in calls:
        inspect.signature(getattr(bp, name)).bind(*call.args, **{key.arg: key.value for key in call.keywords})


def run_block(block, cli, names):
    if block.title:
        Path(block.title).write_text(block.text, encoding="utf-8")
    elif block.language == "sh":
        for line in block.text.splitlines():
            run_command(line, cli)
    elif block.language == "console":
        assert block.text.startswith("$ ")
        for session in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
            line, _, shown = session.partition("\n")
            printed = run_command(line, cli)
            assert printed is not None, f"{line}: its output cannot be compared"
            is_same = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
            assert is_same, f"{line}\nprints\n{printed}"
    elif block.language == "python":
        run_python(block, names)
    elif block.language == "toml":
        tomllib.loads(block.text)
    else:
        assert block.language == "text", f"line {block.line}: say what kind of block this is"
        assert not re.search(r"^(\$ )?(brakepoint|python) ", block.text, re.MULTILINE), (
            "a command is given as text"
        )


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[] if name_of(page) in FIRST_PAGES else pytest.mark.long, id=name_of(page))
        for page in PAGES
        if any(blocks(page))
    ],
)
def test_the_examples_run(page, cli):
    names = {}
    for block in blocks(page):
        run_block(block, cli, names)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("sh", "brakepoint predict absent.toml --speed 50", "absent.toml"),
        ("sh", "brakepoint doctor --prot COM3", "--prot"),
        ("sh", "python benchmarks/referee.py 1 --shwo", "shwo"),
        ("sh", "pytest tests/absent", "tests/absent"),
        ("sh", "make", "no rule"),
        ("console", "$ brakepoint predict tram --speed 50\n...\nservice 1.0\n", "prints"),
        ("python", ">>> 1 + 1\n3\n", "Expected"),
        ("python", "bp.connect(prot='COM3')", "prot"),
        ("", "brakepoint demo", "what kind"),
    ],
)
def test_a_wrong_example_is_caught(cli, language, text, complaint):
    with pytest.raises(Exception, match=complaint):
        run_block(Block(language, None, text, 1), cli, {})
