"""Designing with a changed spec, within a budget."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from cadgen.design.orders import FitBudget, search_orders
from cadgen.design.result import Design
from cadgen.design.selection.answer import as_needs, search
from cadgen.design.selection.nearest import describe_changes
from cadgen.design.ways_out.alternatives import Changes
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec

BUDGET = 50  # in the units of `FitBudget`: about six fits of a filter of order 3


@dataclass
class Trials:
    """Runs trial designs of one spec with changes, on the fast model, and remembers which changes were tried."""

    spec: Spec
    pins: Changes = field(default_factory=dict)  # go with every change, so that a trial is one fit and no search
    budget: FitBudget = field(default_factory=lambda: FitBudget(BUDGET))
    tried: list[Changes] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self.tried)

    def untried(self, proposals: Iterable[Changes | None], *, over_budget: bool = False) -> Iterator[Changes]:
        """Yield each proposal that changes something and is new, while the budget lasts unless `over_budget`."""
        for changes in proposals:
            if self.budget.is_spent and not over_budget:
                return
            if changes and changes not in self.tried:
                yield changes

    def design(self, changes: Changes, *, thorough: bool = False) -> Design | SpecError:
        """Return the design with these changes, or its refusal.

        A `thorough` trial ignores the budget, and after a miss also tries lower orders and less ripple.
        """
        self.tried.append(changes)
        try:
            spec = self.spec.updated(self.pins | changes)
            if not (spec.must_pass or spec.min_yield):
                return search_orders(spec, budget=None if thorough else self.budget)
            self.budget.left = 0  # the search for a need takes several fits and samples them all
            chosen = search(as_needs(spec)).chosen
        except SpecError as refusal:
            return refusal
        return chosen.design if chosen else SpecError("must_pass", "nothing meets it", "ease a limit")


def describe_way_out(preamble: str, changes: Changes, result: str) -> str:
    """Return a sentence of advice: `preamble`, then the flags that make the tried changes, then their `result`."""
    named = {"substrate" if key == "board.substrate" else key: value for key, value in changes.items()}  # has a flag
    flags = describe_changes({key: [] if value is None else value for key, value in named.items()})
    notes = ["an empty value removes the key"] * (None in changes.values())
    notes += ["in place of the old entries"] * bool(changes.get("reject") or changes.get("isolation"))
    flags += f" ({'; '.join(notes)})" * bool(notes)
    return f"{preamble}. Tried: {flags} {result}" if preamble else f"use {flags}, which was tried and {result}"
