"""Deciding all targets of a part at once, as a backbone: the atoms that are true in every solution.

The solver is asked for a solution in which one of the open targets is false, and as many others as it can manage.
Under the guesses of `witnesses` that is a finite model, which is checked, and refutes all that it lacks. With no guess
the clauses are a relaxation, so once there is no such solution, all the open targets are proved.

This stage is not in the papers of docs/method.md.
"""

import contextlib
import time
from collections.abc import Collection, Iterator, Sequence

from owlbound.datalog.rules import EQUAL, Fact
from owlbound.gap.chains import FIRST_HELPER
from owlbound.gap.fragment import Fragment, is_individual
from owlbound.gap.search.atoms import IN_CELL, Atoms, is_value
from owlbound.gap.search.checker import Checker, Structure
from owlbound.gap.search.counting import Limits
from owlbound.gap.search.merging import Merges
from owlbound.gap.search.messages import FiniteModel, Outcome, Part
from owlbound.gap.search.rules import Rules
from owlbound.gap.search.solver import TRUE, OverBudget, Solution, Solver
from owlbound.gap.search.witnesses import Witnesses
from owlbound.ids import SEED, WITNESSES
from owlbound.ontology.predicates import DIFFERENT, HELPER, THING, Role, kind_of, term_of

#: The budget of a part is a fixed one, and a share for each of its facts or individuals.
VARIABLES, VARIABLES_PER_FACT = 400_000, 40
WITNESSES_AT_LEAST, WITNESSES_PER_INDIVIDUAL = 1000, 8
WISHES_PER_INDIVIDUAL = 4
#: Room among the variables that are decided first. What is not used of it still costs a little in each solution.
CHOICES_PER_INDIVIDUAL, CHOICES_PER_STATEMENT, MAX_CHOICES = 16, 12, 60_000
MAX_UNFOLDED_ATOMS = 50_000
TIMES_THE_FIRST_MODEL = 5
FEW_ATOMS, TIMES_THE_REST = 20_000, 8
#: Among blamed assumptions, it stands for the demand that some target be false.
TARGETS = 0
#: Guesses up to this depth are withdrawn before individuals of the input may be merged.
DEPTH_BEFORE_MERGING = 1


class Backbone:
    """The search in one part."""

    def __init__(self, outline: Fragment, rules: Rules, checker: Checker, part: Part, seconds: float) -> None:
        self._outline, self._checker, self._part = outline, checker, part
        terms = {term for fact in (*part.facts, *part.targets) for term in fact[1:]}
        self._individuals = sorted(set(filter(is_individual, terms)) or {SEED})
        self._start = time.monotonic()
        deadline = self._start + part.seconds(seconds)
        wishes = len(part.targets) or WISHES_PER_INDIVIDUAL * len(self._individuals)
        choices = CHOICES_PER_INDIVIDUAL * len(self._individuals) + CHOICES_PER_STATEMENT * min(
            len(outline.statements), len(part.facts)
        )
        self._solver = Solver(
            deadline, VARIABLES + VARIABLES_PER_FACT * len(part.facts), wishes, min(choices, MAX_CHOICES)
        )
        self._atoms = Atoms(rules, self._solver)
        self._limits = Limits(self._atoms)
        self._merges = Merges(self._atoms)
        max_terms = WITNESSES_AT_LEAST + WITNESSES_PER_INDIVIDUAL * len(self._individuals)
        self._witnesses = Witnesses(self._atoms, part.number, max_terms, {target[1] for target in part.targets})
        self._given: Structure | None = None
        self._may_merge = self._is_faulty = False
        #: The open targets, with their literals.
        self._open: dict[Fact, int] = {}
        self._wishes: dict[Fact, int] = {}
        self._confirmed: list[Fact] = []
        self._refuted: list[Fact] = []
        self._atoms_at_first = 0
        self.has_dear_chains = False
        self._needs_model = not part.targets
        #: The models that were checked, and the first of them with the given facts.
        self.models: list[FiniteModel] = []
        self.first: Structure | None = None

    def run(self, spare_seconds: float | None, needs_model: bool) -> Outcome:
        """With spare time, the targets are what the first model says of the input's terms."""
        self._needs_model |= needs_model
        with contextlib.closing(self._solver), contextlib.suppress(OverBudget):
            self._atoms.give(self._part.facts, self._individuals, self._outline.groups)
            self._ground()
            self._atoms_at_first = len(self._atoms.derived)
            if spare_seconds is not None and self._chains_are_too_dear():
                self.has_dear_chains = True
                raise OverBudget
            self._ask(self._part.targets)
            while not self._is_done:
                if (blamed := self._refute(spare_seconds)) is None:
                    break
                if not self.models and self._solve((), is_finite=False) is None:
                    return Outcome(False, part=self._part.number)
                self._prove()
                self._stop_if_overgrown()
                if self._is_done or not self._guess_less(blamed):
                    break
        return Outcome(
            bool(self.models) or None, self._confirmed, self._refuted, (), self._part.number, self._is_faulty
        )

    @property
    def _is_done(self) -> bool:
        return not self._open and (bool(self.models) or not self._needs_model)

    def _chains_are_too_dear(self) -> bool:
        """If unfolding multiplies the given facts, it will multiply all that is guessed too."""
        unfolded = sum(not _is_of_the_fragment(atom[0]) for _, atom in self._atoms.derived)
        return unfolded > max(MAX_UNFOLDED_ATOMS, 2 * len(self._part.facts))

    def _stop_if_overgrown(self) -> None:
        """If most of what is ground served targets that are now decided, the rest is best searched afresh."""
        is_large = len(self._atoms.derived) > FEW_ATOMS + 2 * self._atoms_at_first
        if is_large and self.models and len(self._open) * TIMES_THE_REST < len(self._part.targets):
            raise OverBudget

    def _ask(self, targets: Collection[Fact]) -> None:
        for target in targets:
            if (literal := self._atoms.literal(target, is_choice=False)) == TRUE:
                self._confirmed.append(target)
            else:
                self._open[target] = literal
                self._wishes[target] = self._solver.wish_against(literal)

    def _refute(self, spare_seconds: float | None) -> set[int] | None:
        """Find models while they refute something. Return the guesses that stand in the way of another."""
        while not self._is_done:
            with self._one_false(self._open) as assumptions:
                if (solution := self._solve(assumptions, is_finite=True)) is None:
                    return {TARGETS if each in assumptions else each for each in self._solver.blamed()}
            model = self._model(solution)
            if self._given is None or self._given.names != model.names:
                self._given = self._checker.given(self._part.facts, self._individuals, model.names)
            structure = self._checker.completed(self._given, self._outline.groups, model)
            lacking = [target for target in self._open if structure and not structure.holds(target)]
            if structure is None or (self._open and not lacking):
                self._is_faulty = True
                return None
            self._refuted += lacking
            for target in lacking:
                self._solver.add([-self._wishes[target]])
                del self._open[target]
            self.models.append(model)
            if self.first is None:
                self.first = structure
                if spare_seconds is not None:
                    # The load waits for this, and jobs can do it later.
                    allowed = spare_seconds + TIMES_THE_FIRST_MODEL * (time.monotonic() - self._start)
                    self._solver.deadline = min(self._solver.deadline, time.monotonic() + allowed)
                    self._ask(self._about_names(solution))
            self._stop_if_overgrown()
        return None

    def _prove(self) -> None:
        provable = self._open
        while provable:
            with self._one_false(provable) as assumptions:
                if (solution := self._solve(assumptions, is_finite=False)) is None:
                    break
            # A wish that has had its way once would keep others from having theirs.
            self._solver.prefer([-self._wishes[each] for each, literal in provable.items() if solution[literal] <= 0])
            provable = {target: literal for target, literal in provable.items() if solution[literal] > 0}
        self._solver.prefer([self._wishes[target] for target in self._open])
        for target, literal in list(provable.items()):
            self._solver.add([literal])
            self._confirmed.append(target)
            del self._open[target]

    def _guess_less(self, blamed: Collection[int]) -> bool:
        """Withdraw some guesses, or else allow merges. Tell whether either could be done."""
        # With no target to blame, it is a model that is missing, and not a proof.
        if TARGETS not in blamed and self._witnesses.widen(blamed):
            return True
        if self._witnesses.renew(blamed):
            return True
        can_merge = not self._may_merge and self._atoms.unique_names in blamed
        is_shallow = self._witnesses.depth_to_blame(blamed) <= DEPTH_BEFORE_MERGING
        if (is_shallow or not can_merge) and self._witnesses.withdraw(blamed):
            return True
        self._may_merge |= can_merge
        return can_merge

    @contextlib.contextmanager
    def _one_false(self, targets: Collection[Fact]) -> Iterator[list[int]]:
        """Assumptions under which one of the targets is false, if there are any."""
        switch = self._solver.variable()
        self._solver.add([-switch, *([self._wishes[target] for target in targets] or [TRUE])])
        yield [switch]
        self._solver.add([-switch])

    def _solve(self, assumptions: Sequence[int], is_finite: bool) -> Solution | None:
        """A solution that needs no more clauses."""
        atoms, limits, witnesses = self._atoms, self._limits, self._witnesses
        keeps_names = not self._may_merge
        while True:
            against_merges = [atoms.unique_names] if keeps_names else self._merges.assumptions()
            solution = self._solver.solve([*(witnesses.guesses() if is_finite else ()), *against_merges, *assumptions])
            if solution is None:
                blamed = self._solver.blamed()
                if keeps_names and not is_finite and atoms.unique_names in blamed:
                    keeps_names = False
                elif not self._merges.concede(blamed):
                    return None
                continue
            if not keeps_names and self._merges.deny_new(solution):
                continue
            # All is read from the solution before any variable is added, of which it says nothing.
            breaches, has_woken = limits.breaches(solution), atoms.wake(solution)
            needs = witnesses.unmet(solution, is_finite)
            self._ground()
            for breach in breaches:
                limits.mend(*breach)
            for need in needs:
                witnesses.meet(need)
            if not (has_woken or breaches or needs or atoms.match_queries()):
                return solution
            self._ground()

    def _ground(self) -> None:
        self._atoms.close()
        self._witnesses.list_values()
        self._atoms.close()
        self._limits.take_new()

    def _model(self, solution: Solution) -> FiniteModel:
        atoms = self._atoms
        holding = [atom for literal, atom in atoms.derived if solution[literal] > 0]
        merged: dict[int, int] = {}
        cells = dict(atoms.cell_of)
        facts = set()
        for atom in holding:
            predicate, subject, value = atom
            if predicate == EQUAL:
                merged[value] = min(subject, merged.get(value, subject))
            elif predicate >= IN_CELL:
                cells.setdefault(subject, predicate - IN_CELL)
            elif _is_of_the_fragment(predicate) and (value or not is_value(subject)):
                facts.add(atom)
        # A witness that nothing has asked for is no part of the model, whatever else the solver has let hold of it.
        unused = {term for term in self._witnesses.terms if (THING, term, 0) not in facts}
        if gone := unused.union(merged):
            facts = {fact for fact in facts if fact[1] not in gone and fact[2] not in gone}
        names = {term: lesser for term, lesser in merged.items() if is_individual(term)}
        return FiniteModel(list(facts), names, {value: cell for value, cell in cells.items() if value >= WITNESSES})

    def _about_names(self, solution: Solution) -> list[Fact]:
        """The links that chains imply are not all atoms, so those are left out."""
        is_simple = self._atoms.rules.roles.is_simple
        return [
            atom
            for literal, atom in self._atoms.derived
            if solution[literal] > 0 and atom[1] < SEED and atom[2] < WITNESSES and atom[2] != SEED
            if atom[0] == EQUAL or (kind_of(atom[0]) != HELPER and is_simple(Role(atom[0])))
        ]


def _is_of_the_fragment(predicate: int) -> bool:
    """The encoding's own atoms are those of difference, and the classes that unfolding chains has made."""
    return kind_of(predicate) != HELPER or (predicate != DIFFERENT and term_of(predicate) < FIRST_HELPER)
