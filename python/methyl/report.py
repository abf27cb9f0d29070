"""What a plan says about itself."""

from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Step:
    """One step of the derivation. `evidence` is "proved" or "tested", or `None` if the step was skipped."""

    name: str
    evidence: str | None
    detail: str


@dataclass(frozen=True)
class Report:
    """The bounds on a plan's time and space, why it is believed, and how it was derived."""

    time: str
    space: str
    evidence: str
    recurrence: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Obligation:
    """A fact that a plan rests on. `smt` states it for an SMT solver, which should answer `unsat`."""

    kind: str
    subject: str
    standing: str
    smt: str


@dataclass(frozen=True, repr=False)
class Explanation:
    """A derivation for a reader, as `text` and as a web page in `html`. A notebook shows the page."""

    text: str
    html: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{escape(self.html)}" style="width:100%;height:40rem;border:0"></iframe>'
