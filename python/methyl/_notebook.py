"""The `%%methyl` cell."""

from typing import Any

from .plan import Plan, compile


def load_ipython_extension(shell: Any) -> None:
    """Adds `%%methyl NAME`, which compiles its cell and binds the plan to NAME, or to `plan`."""

    def methyl(line: str, cell: str) -> Plan:
        name = line.strip() or "plan"
        if not name.isidentifier():
            raise ValueError(f"`%%methyl` takes the name of a variable, not {name!r}")
        plan = shell.user_ns[name] = compile(cell, name=name)
        return plan

    shell.register_magic_function(methyl, "cell")
