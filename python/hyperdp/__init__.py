"""Dynamic programming over weighted hypergraphs, Datalog programs and grammars.

`Hypergraph` solves an explicit problem under any semiring, `Grammar` parses, and `Program` runs
Datalog. `hyperdp.dask` spreads the last two over a cluster.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import dask as dask
from . import dense as dense
from ._native import VERSION as __version__
from ._native import Recurrence, Step, Subproblem
from ._recurrence import recurrence
from .derivation import Derivation
from .edge import Edge
from .errors import Error, InputError, InputWarning, LimitError, UnsolvableError, UsageError
from .grammar import Grammar, Rule, Word
from .hypergraph import Hypergraph
from .language import Ambiguity, Next, Prefix, Repair
from .parse import ExpectedCounts, Parse, Posteriors
from .program import Program
from .results import Results
from .scored import ScoredSentence
from .semiring import Semiring
from .shared import CutSet, Plan
from .why_not import NearMiss, WhyNot

if TYPE_CHECKING:
    from .nltk import ViterbiParser as ViterbiParser

__all__ = [
    "Ambiguity",
    "CutSet",
    "Derivation",
    "Edge",
    "Error",
    "ExpectedCounts",
    "Grammar",
    "Hypergraph",
    "InputError",
    "InputWarning",
    "LimitError",
    "NearMiss",
    "Next",
    "Parse",
    "Plan",
    "Posteriors",
    "Prefix",
    "Program",
    "Recurrence",
    "Repair",
    "Results",
    "Rule",
    "ScoredSentence",
    "Semiring",
    "Step",
    "Subproblem",
    "UnsolvableError",
    "UsageError",
    "WhyNot",
    "Word",
    "__version__",
    "recurrence",
]


def __getattr__(name: str) -> Any:
    # NLTK and PyTorch are optional, and slow to import.
    if name == "torch":
        return importlib.import_module(".torch", __name__)
    if name == "ViterbiParser":
        from .nltk import ViterbiParser

        return ViterbiParser
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
