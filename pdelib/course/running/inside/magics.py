"""Let the magics that work on a student's computer pass here, where there is no screen."""

import re
import sys

from IPython.core.error import UsageError
from IPython.core.interactiveshell import ExecutionInfo, InteractiveShell

INLINE = "module://matplotlib_inline.backend_inline"
# Magics that set up the student's computer. If one fails here, the cell goes on.
OPTIONAL = "load_ext reload_ext conda mamba micromamba uv config".split()


def adapt(shell: InteractiveShell) -> None:
    """Draw every figure into the notebook, and skip a magic that this computer lacks."""
    enable = shell.enable_matplotlib
    line_magic = shell.run_line_magic
    cell_magic = shell.run_cell_magic
    skipped: list[str] = []

    def run_line_magic(name: str, line: str, _stack_depth: int = 1) -> object:
        try:
            if name != "pdb":  # the debugger would wait for somebody to type
                return line_magic(name, line, _stack_depth + 1)
        except Exception as error:
            if name not in OPTIONAL and not isinstance(error, UsageError):
                raise
            skipped.append(name)
            print(f"[%{name} was skipped while grading]")
        return None

    def run_cell_magic(name: str, line: str, cell: str) -> object:
        if skipped and not shell.find_cell_magic(name):  # it belongs to the missing extension
            exec(shell.transform_cell(cell), shell.user_ns)
            return None
        return cell_magic(name, line, cell)

    def keep_inline(info: ExecutionInfo) -> None:
        source = info.raw_cell or ""
        loaded = "matplotlib" in source or "matplotlib" in sys.modules
        if loaded and re.search(r"\b(use|switch_backend)\s*\(", source):
            import matplotlib.pyplot as plt

            switch = plt.switch_backend
            vars(sys.modules["matplotlib"])["use"] = lambda *_, **__: None
            vars(plt)["switch_backend"] = lambda *_, **__: switch(INLINE)

    vars(shell).update(
        run_line_magic=run_line_magic,
        run_cell_magic=run_cell_magic,
        enable_matplotlib=lambda gui=None: enable("inline"),
        enable_gui=lambda gui=None: None,
    )
    shell.events.register("pre_run_cell", keep_inline)
