"""Run the master's tests among the master's own names, beside the student's notebook.

The student's cells run in IPython's namespace, as they do on the student's computer. A test runs
in a second one, which holds Python's builtins and the master's data whatever the student has
called ``sum`` or ``np``, and borrows from the first only what the answer cells were to define.
"""

import ast
import builtins
import dis
import filecmp
import os
import re
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from types import ModuleType

from IPython.core.interactiveshell import InteractiveShell

from ...failures import hidden_message, visible_message

BEGIN = "BEGIN HIDDEN TESTS"
END = "END HIDDEN TESTS"
# A test sees these modules as they were before the student's code ran.
GUARDED = "builtins math numpy numpy.linalg numpy.testing pdelib.course pdelib.course.checks"


class Examiner:
    """One notebook's second namespace.

    Parameters
    ----------
    imports, data
        The master's import statements, and its folder of files.
    secret
        Whether to keep a hidden test's values out of its message. The instructor may see them.
    """

    def __init__(self, shell: InteractiveShell, imports: list[str], data: str, secret: bool):
        self.shell = shell
        self.data = data
        self.secret = secret
        self.folder = Path.cwd()
        self.builtins = set(vars(builtins))
        self.space: dict[str, object] = {}
        self.literals: set[object] = set()  # the constants in those cells
        self.done: set[int] = set()
        for statement in imports:  # before a student's file or package can take their place
            with suppress(Exception):
                exec(statement, self.space)
        # What the master's cells have defined.
        self.own: dict[str, object] = {
            k: v for k, v in self.space.items() if isinstance(v, ModuleType)
        }
        self.originals = [
            (vars(module), {k: v for k, v in vars(module).items() if not k.startswith("_")})
            for module in map(sys.modules.get, GUARDED.split())
            if module
        ]

    def test(
        self, source: str, asked: list[str] | None, given: list[tuple[int, str, list[str]]]
    ) -> None:
        """Run a test, and show the value of its last expression.

        Parameters
        ----------
        source
            The master's cell.
        asked
            The names that come from the student even if the master has defined them too.
            With None, the test runs among the student's own names.
        given
            The master's cells that it depends on: the position, source and `asked` of each.
        """
        with nullcontext() if asked is None else self._undisturbed():
            for position, cell, borrowed in given:
                if position not in self.done:
                    self.done.add(position)
                    with suppress(Exception):  # it may call a function that is not written yet
                        self._run(cell, borrowed, shown=False)
            value = self._run(source, asked, shown=True)
        if value is not None:  # whatever the student has told IPython about showing values
            text = repr(value.tolist() if hasattr(value, "tolist") else value)
            self.shell.displayhook(Shown(re.sub(r" at 0x\w+", "", text)))

    def _run(self, source: str, asked: list[str] | None, shown: bool) -> object:
        """What the `shown` part of a test defines, the student's later cells can use."""
        source = self.shell.transform_cell(source)
        tree = ast.parse(source)
        self.literals |= {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        space = self.shell.user_ns if asked is None else self._names_for(asked)
        value = None
        for node in tree.body:
            if isinstance(node, ast.Expr):
                code = compile(ast.Expression(node.value), "<test>", "eval")
            else:
                code = compile(ast.Module([node], []), "<test>", "exec")
            so_far = "\n".join(source.splitlines()[: node.end_lineno])
            before = dict(space)
            try:
                value = eval(code, space)
            except BaseException as error:
                # What follows a hidden part may use its values, so it counts as hidden too.
                hidden = self.secret and BEGIN in so_far
                text = hidden_message(error, self.literals) if hidden else visible_message(error)
                raise type(type(error).__name__, (Exception,), {})(text) from None
            finally:
                stored = {op.argval for op in dis.Bytecode(code) if op.opname == "STORE_NAME"}
                made = {k: v for k, v in space.items() if k in stored or before.get(k) is not v}
                self.own |= made
                if shown and so_far.count(BEGIN) == so_far.count(END):
                    self.shell.user_ns.update(made)
        return None if source.rstrip().endswith(";") else value

    def _names_for(self, asked: list[str]) -> dict[str, object]:
        """Fill the second namespace afresh. The master's functions keep it as their globals."""
        theirs = self.shell.user_ns
        self.space.clear()
        self.space |= {k: v for k, v in theirs.items() if k not in self.builtins or k in asked}
        self.space |= {k: v for k, v in self.own.items() if k not in asked}
        self.space.update(__name__="__main__", __builtins__=builtins)
        return self.space

    @contextmanager
    def _undisturbed(self) -> Iterator[None]:
        """Undo, for a while, what the student has done to the process as a whole."""
        with ExitStack() as later:
            for names, originals in self.originals:
                changed = {k: names[k] for k, v in originals.items() if names.get(k, v) is not v}
                names.update(originals)
                later.callback(names.update, changed)
            with suppress(OSError):
                later.callback(os.chdir, os.getcwd())
            os.chdir(self.folder)
            if self.data:
                shutil.copytree(self.data, ".", copy_function=_restore, dirs_exist_ok=True)
            later.enter_context(warnings.catch_warnings())
            warnings.simplefilter("ignore")
            if numpy := sys.modules.get("numpy"):
                later.enter_context(numpy.errstate(all="warn", under="ignore"))
            yield


def _restore(original: str, copy: str) -> None:
    """Put back a file of the master's data, if the student has changed it."""
    if not (os.path.isfile(copy) and filecmp.cmp(original, copy)):
        shutil.copy2(original, copy)


class Shown(str):
    """A value that is displayed as it is, whatever ``%precision`` says."""

    def __repr__(self) -> str:
        return str(self)
