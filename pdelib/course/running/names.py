"""Which names a cell defines and which it needs, found by reading its code."""

import ast
import dis
import functools
import warnings
from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock
from types import CodeType

from IPython.core.inputtransformer2 import TransformerManager

REMEMBERED = 2000  # cells: those of a class, most of which are the handout's
_PARSING = Lock()  # the filter for warnings is shared between threads


@dataclass(frozen=True)
class Names:
    """The global names of one cell."""

    defined: Set[str]  # bound, or assigned into, as in T[0] = 1
    imported: Set[str]  # those of them that come from an import
    needed: Set[str]  # read before the cell has defined them
    imports: Sequence[str]  # its import statements, other than "import *"
    open_ended: bool  # it has an "import *" or a magic, which may define anything


def statements(source: str) -> list[tuple[ast.stmt, CodeType]]:
    """A cell's statements, with its magics turned into Python, as far as they can be compiled."""
    found = []
    # The tokeniser has errors of its own, and a sum of hundreds of terms is too deep to compile.
    with _PARSING, warnings.catch_warnings(action="ignore"), suppress(Exception):
        for node in ast.parse(TransformerManager().transform_cell(source)).body:
            with suppress(SyntaxError, RecursionError):
                found.append((node, compile(ast.unparse(node), "<cell>", "exec")))
    return found


@functools.lru_cache(REMEMBERED)
def names(source: str) -> Names:
    """Read a cell."""
    defined: set[str] = set()
    imported: set[str] = set()
    needed: set[str] = set()
    later: set[str] = set()  # what its functions will need when they are called
    imports = []
    open_ended = False
    for statement, code in statements(source):
        binds = _operands(code, "STORE_NAME")
        reads = _reads(code)
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            later |= reads
        else:
            simple = isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign)
            needed |= reads - defined - (set() if simple else binds)
            defined |= _assigned_into(statement)
        defined |= binds
        if isinstance(statement, ast.Import | ast.ImportFrom):
            imported |= binds
            imports += [ast.unparse(statement)] if binds else []
            open_ended |= not binds
        open_ended |= "get_ipython" in reads
    needed |= later - defined
    return Names(defined, imported, needed, imports, open_ended)


@functools.lru_cache(REMEMBERED)
def definitions(source: str) -> str:
    """What is safe to keep of a cell that was stopped: its imports, functions and constants."""
    return "\n".join(
        ast.unparse(node)
        for node, _ in statements(source)
        if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef)
        or (isinstance(node, ast.Assign) and not any(type(n) is ast.Call for n in ast.walk(node)))
    )


def tolerant(source: str) -> str:
    """A cell that carries on past any statement that needs a missing package or file."""
    attempt = "try:\n    exec({!r})\nexcept (ImportError, OSError, NameError):\n    pass"
    return "\n".join(attempt.format(ast.unparse(node)) for node, _ in statements(source))


def _operands(code: CodeType, *operations: str) -> set[str]:
    """Python's compiler has worked out the scopes, so its instructions tell what is global."""
    return {step.argval for step in dis.Bytecode(code) if step.opname in operations}


def _reads(code: CodeType) -> set[str]:
    """The global names that the code reads, with those of the functions inside it."""
    inner = [_reads(each) for each in code.co_consts if isinstance(each, CodeType)]
    return _operands(code, "LOAD_NAME", "LOAD_GLOBAL", "DELETE_NAME").union(*inner)


def _assigned_into(root: ast.AST) -> set[str]:
    return {
        node.value.id
        for node in ast.walk(root)
        if isinstance(node, ast.Subscript)
        and isinstance(node.ctx, ast.Store)
        and isinstance(node.value, ast.Name)
    }
