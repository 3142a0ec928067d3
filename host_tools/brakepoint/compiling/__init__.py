"""The firmware as a board runs it: rewritten for speed and size, then compiled by mpy-cross.

The source stays plain Python. Each rewrite keeps every output the same, bit for bit.
"""

import ast
import re
from bisect import bisect_left
from functools import cache

from ..errors import InputError, suggestion
from .attributes import shorten_attributes
from .baking import bake
from .constants import fold_constants
from .cross import ARCHITECTURES, cross_compile
from .inlining import inline_calls
from .linking import link
from .loops import VIPER_PATH, VIPER_PATHS, split_loops
from .merging import merge_methods
from .modules import PACKAGE, Module, read_firmware
from .scopes import shorten_locals
from .stripping import drop_unused_imports, strip

__all__ = ["ARCHITECTURES", "compile_firmware", "explain_traceback", "rewritten_firmware"]


@cache
def _rewritten() -> list[tuple[Module, str]]:
    """With their texts. The bench is always among them, so that it runs the very code that is flashed."""
    modules = read_firmware()
    fold_constants(modules)
    split_loops(modules)
    nodes = (node for module in modules.values() for node in ast.walk(module.tree))
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    for module in modules.values():
        if module.path not in VIPER_PATHS.values():
            strip(module)
        bake(module)
        merge_methods(module)
    inline_calls(modules)
    for module in modules.values():
        drop_unused_imports(module)
        shorten_locals(module, keywords)
    shorten_attributes(list(modules.values()))
    return [(module, module.text()) for module in link(modules)]


def rewritten_firmware(architecture: str | None, with_bench: bool = False) -> dict[str, str]:
    """The source that is compiled, by relative path."""
    if architecture is not None and architecture not in ARCHITECTURES:
        raise InputError(f"no compiler for '{architecture}'; {suggestion(architecture, ARCHITECTURES)}")
    texts = {module.path: text for module, text in _rewritten() if with_bench or not module.is_bench}
    vipers = {word_bits: texts.pop(path) for word_bits, path in VIPER_PATHS.items()}
    return texts | ({VIPER_PATH: vipers[64 if architecture == "x64" else 32]} if architecture else {})


def explain_traceback(text: str) -> str:
    """A traceback from a board with this release, with the source's own files and lines in it."""
    modules = {module.path: module for module, _ in _rewritten()}

    def place(found: re.Match[str]) -> str:
        path = f"{PACKAGE}/{found[1]}"
        if path not in modules:
            return found[0]
        line = modules[path].source_lines().get(int(found[2]), 0)
        if joined := modules[path].origins:
            offset, path = joined[max(bisect_left(joined, (line, "")) - 1, 0)]
            line -= offset
        return f'File "{path}", line {line}'

    return re.sub(r'File "([^"]+)", line (\d+)(, in \S+)?', place, text)


def compile_firmware(architecture: str | None, with_bench: bool = False) -> dict[str, bytes]:
    """Every .mpy of the package, by its path from a folder on `sys.path`.

    With one of ARCHITECTURES the inner loops come twice, as viper and as bytecode, and the board
    chooses at boot (`brakepoint_firmware.engine`). With None they come as bytecode alone.
    """
    return cross_compile(rewritten_firmware(architecture, with_bench), architecture)
