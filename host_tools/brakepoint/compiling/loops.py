"""Moves the functions marked `@viper` into two modules, one native and one of bytecode.

In each one's place stands a line that takes it from the module that the board chose at boot.
"""

import ast
import copy
from importlib import import_module
from types import SimpleNamespace

from brakepoint_firmware import engine, known_answers

from .modules import PACKAGE, BuildError, Module, names_in

VIPER_PATH = f"{PACKAGE}/{engine.VIPER_MODULE}.py"
# By the width of the machine's word. A build takes one of them, to VIPER_PATH.
VIPER_PATHS = {word_bits: f"{PACKAGE}/{engine.VIPER_MODULE}{word_bits}.py" for word_bits in (32, 64)}
_VIPER_TYPES = {"Words": "ptr32", "Bytes": "ptr8", "bytes": "ptr8", "int": "int"}


def split_loops(modules: dict[str, Module]) -> None:
    loops: dict[str, ast.FunctionDef] = {}
    plain = SimpleNamespace()
    for module in modules.values():
        for function in _take_loops(module):
            if function.name in loops:
                raise BuildError(f"{module.path}: another viper function is named {function.name}")
            loops[function.name] = function
            setattr(plain, function.name, getattr(import_module(module.name), function.name))
    bodies = {f"{PACKAGE}/{engine.BYTECODE_MODULE}.py": list[ast.stmt](loops.values())}
    answers = ast.parse(f"ANSWERS = {known_answers.checksums(plain)}").body
    for word_bits, path in VIPER_PATHS.items():
        bodies[path] = answers + [_as_viper(function, word_bits) for function in loops.values()]
    for path, body in bodies.items():
        module = Module(path, ast.parse(ast.unparse(ast.Module(body, []))))
        modules[module.name] = module


def _take_loops(module: Module) -> list[ast.FunctionDef]:
    taken, body = [], module.tree.body
    for index, statement in enumerate(body):
        match statement:
            case ast.FunctionDef(name=name, decorator_list=[ast.Name("viper")]):
                statement.decorator_list = []
                _require_closed(module, statement)
                taken.append(statement)
                body[index] = ast.parse(f"{name} = _loops().{name}").body[0]
    if taken:
        dots = "." * module.path.count("/")
        body[:0] = ast.parse(f"from {dots}engine import loops as _loops").body
    return taken


def _require_closed(module: Module, function: ast.FunctionDef) -> None:
    body = ast.Module(function.body, [])
    own = names_in(body, ast.Store) | {argument.arg for argument in function.args.args}
    if foreign := names_in(body) - own:
        raise BuildError(f"{module.path}: {function.name} is for viper, and cannot use {min(foreign)}")


class _SignExtender(ast.NodeTransformer):
    """A 64-bit machine loads a 32-bit word without its sign."""

    def __init__(self, arrays: set[str]) -> None:
        self._arrays = arrays

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store) or ast.unparse(node.value) not in self._arrays:
            return node
        return ast.BinOp(ast.BinOp(node, ast.LShift(), ast.Constant(32)), ast.RShift(), ast.Constant(32))


def _as_viper(plain: ast.FunctionDef, word_bits: int) -> ast.FunctionDef:
    function = copy.deepcopy(plain)
    function.decorator_list = [ast.parse("micropython.viper", mode="eval").body]
    kinds = {each.arg: _VIPER_TYPES[ast.unparse(each.annotation or each)] for each in function.args.args}
    function.args.args = [ast.arg(name, ast.Name(kind)) for name, kind in kinds.items()]
    if ast.unparse(function.returns or ast.Constant(None)) == "None":
        function.returns = None
    if word_bits == 64:
        _SignExtender({name for name, kind in kinds.items() if kind == "ptr32"}).visit(function)
    return function
