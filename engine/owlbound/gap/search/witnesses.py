"""Existentials as clauses. Each is first met from a few candidates, and gets Skolem terms only if that fails.

    A ⊑ ∃R.F     gives     guess ∧ A(a) → (R(a, b) ∧ F(b)) ∨ (R(a, w) ∧ F(w))     for a neighbour b and a shared w
                 or else   A(a) → R(a, f(a)) ∧ F(f(a))

The first keeps the model finite and may be false, so it counts only while its `guess` is assumed. The second is true
in every model. So a solution under all guesses is a finite model, and no solution under none is a proof. In between,
the solver names the guesses to blame, and those give way to Skolem terms, whose own existentials are guessed in turn.
"""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from owlbound.bounds.witnesses import FIRST_FRESH, FIRST_FRESH_VALUE
from owlbound.gap.fragment import is_individual
from owlbound.gap.search.atoms import IN_CELL, Atoms, link_atom
from owlbound.gap.search.rules import signed
from owlbound.gap.search.solver import TRUE, OverBudget, Solution
from owlbound.ids import LITERALS
from owlbound.ontology.predicates import ANY, DIFFERENT, THING, Role
from owlbound.ontology.statements import AtLeast

#: Each part numbers its witnesses in a range of this size, so that the models of parts can stand side by side.
TERMS_PER_PART = 1 << 24
#: This many individuals share their witnesses. More would be cheaper, and would make a looser upper bound.
OWNERS_PER_POOL = 32
MAX_NEIGHBOURS = 6
MAX_NOMINALS = 12
MAX_ANCESTORS = 3
#: A pool has up to this many times the witnesses that one owner needs.
MAX_WIDTH = 4
MAX_COUNT = 200
MAX_DEPTH = 12

#: The literal of the body, the term that it holds of, and the existential.
_Need: TypeAlias = tuple[int, int, AtLeast]


class _Origin(NamedTuple):
    """Where a witness comes from."""

    root: int
    parent: int
    depth: int
    is_shared: bool


@dataclass
class _Guess:
    """That one existential can be met from the candidates, at all terms of one depth."""

    literal: int
    depth: int
    needs: list[_Need] = field(default_factory=list)
    is_withdrawn: bool = False
    #: How many its needs had when they got their candidates.
    neighbours: int = 0
    is_renewed: bool = False
    #: What its witnesses are shared by, if they are.
    pool: AtLeast | Role | None = None

    @property
    def cost(self) -> int:
        """Of withdrawing it. Depth weighs heavily, or an endless chain would take all the budget."""
        return len(self.needs) << 2 * self.depth


class Witnesses:
    """The existentials of one part."""

    def __init__(self, atoms: Atoms, part: int, max_terms: int, asked: Collection[int]) -> None:
        self._atoms = atoms
        #: A proof about these needs Skolem terms near them, and not at all other individuals too.
        self._asked = asked
        self._max_terms = max_terms
        self._terms = itertools.count(FIRST_FRESH + part * TERMS_PER_PART)
        self._fixed_values = itertools.count(FIRST_FRESH_VALUE + part * TERMS_PER_PART)
        # A Skolem value is greater than every fixed one, so that it merges into them.
        self._skolem_values = itertools.count(FIRST_FRESH_VALUE + part * TERMS_PER_PART + TERMS_PER_PART // 2)
        self._origins: dict[int, _Origin] = {}
        #: Needs that have no clause since solutions happen to meet them: the body, what meets it, and the need.
        self._met: list[tuple[int, int, int, int, _Need]] = []
        self._ranks: dict[int, int] = {}
        self._pools: dict[tuple[int, AtLeast | Role], list[int]] = defaultdict(list)
        self._widths: dict[AtLeast | Role, int] = defaultdict(lambda: 1)
        self._sole_witnesses: dict[tuple[int, Role], list[int]] = defaultdict(list)
        self._own_values: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._guesses: dict[tuple[AtLeast, int, bool, bool], _Guess] = {}
        #: That a Skolem value is among the few that we list of a cell with more, but not ample, values.
        self._few_values = atoms.solver.variable()

    @property
    def terms(self) -> Collection[int]:
        return self._origins

    def guesses(self) -> list[int]:
        return [self._few_values, *(each.literal for each in self._guesses.values() if not each.is_withdrawn)]

    def depth_to_blame(self, blamed: Collection[int]) -> int:
        return min((each.depth for each in self._guesses.values() if each.literal in blamed), default=MAX_DEPTH)

    def widen(self, blamed: Collection[int]) -> bool:
        """Where many share a witness, they may just need witnesses of several kinds. Tell whether a pool grew."""
        crowded = {
            guess.pool
            for guess in self._guesses.values()
            if guess.literal in blamed and guess.pool and len(guess.needs) > OWNERS_PER_POOL
            if self._widths[guess.pool] < MAX_WIDTH
        }
        for pool in crowded:
            self._widths[pool] *= 2
        for guess in self._guesses.values():
            if guess.pool in crowded and not guess.is_withdrawn:
                self._guess_again(guess)
        return bool(crowded)

    def renew(self, blamed: Collection[int]) -> bool:
        """Neighbours that came after a guess were not among its candidates. Tell whether any guess was made again."""
        stale = [
            guess
            for guess in self._guesses.values()
            if guess.literal in blamed and not guess.is_renewed and guess.neighbours < self._around(guess.needs)
        ]
        for guess in stale:
            guess.is_renewed = True
            self._guess_again(guess)
        return bool(stale)

    def _around(self, needs: Sequence[_Need]) -> int:
        return sum(len(self._neighbours(term, statement)) for _, term, statement in needs)

    def _guess_again(self, guess: _Guess) -> None:
        self._atoms.solver.add([-guess.literal])
        self._atoms.needs += guess.needs
        guess.literal, guess.needs, guess.neighbours = self._atoms.solver.variable(), [], 0

    def withdraw(self, blamed: Collection[int]) -> bool:
        """Give up the cheapest of the guesses, and tell whether there was room for that."""
        room = self._max_terms - len(self._origins)
        guesses = [each for each in self._guesses.values() if each.literal in blamed]
        guesses = [each for each in guesses if each.depth < MAX_DEPTH and len(each.needs) <= room]
        cheapest = min((each.cost for each in guesses), default=0)
        for guess in guesses:
            if guess.cost <= 4 * cheapest:
                guess.is_withdrawn = True
                self._atoms.solver.add([-guess.literal])
                self._atoms.needs += guess.needs
        return bool(guesses)

    def unmet(self, solution: Solution, is_finite: bool) -> list[_Need]:
        """Take out the needs that the solution has and does not meet. A proof has no use for a guess."""
        atoms, due, later = self._atoms, list[_Need](), list[_Need]()
        met = []
        for item in self._met:
            literal, link, member, exists, need = item
            if solution[literal] <= 0 or (solution[link] > 0 and solution[member] > 0 and solution[exists] > 0):
                met.append(item)
            else:
                atoms.needs.append(need)
        for need in atoms.needs:
            literal, term, _ = need
            if solution[literal] <= 0 or atoms.is_merged(term, solution):
                later.append(need)
            elif meeting := self._meeting(need, solution):
                met += [] if meeting == (TRUE, TRUE, TRUE) else [(literal, *meeting, need)]
            else:
                (due if is_finite or self._guess_for(need).is_withdrawn else later).append(need)
        # A witness for one need often meets others, so the narrowest go first and the rest wait for the next solution.
        first = min((atoms.rules.breadth(statement.role) for _, _, statement in due), default=0)
        now: dict[object, _Need] = {}
        for need in due:
            _, term, statement = need
            if atoms.rules.breadth(statement.role) > first or now.setdefault((term, statement.role), need) is not need:
                later.append(need)
        atoms.needs, self._met = later, met
        return list(now.values())

    def _meeting(self, need: _Need, solution: Solution) -> tuple[int, int, int] | None:
        """The literals of a link, of the filler and of there being its value, that meet the need in this solution."""
        _, term, statement = need
        atoms = self._atoms
        if statement.count > 1:
            return None
        # A link that a chain implies is no atom, but the class of those who have one is.
        path = atoms.classes[term].get(atoms.rules.reaching.get((statement.role, statement.filler), 0), 0)
        if solution[path] > 0:
            return path, TRUE, TRUE
        values = atoms.links[term].get(signed(statement.role))
        for other, link in values.items() if values else ():
            classes = atoms.classes[other]
            member = classes.get(statement.filler, 0) if statement.filler else TRUE
            exists = TRUE if other in atoms.cell_of else classes.get(THING, 0)
            if solution[link] > 0 and solution[member] > 0 and solution[exists] > 0:
                return link, member, exists
        return None

    def meet(self, need: _Need) -> None:
        _, term, statement = need
        if statement.count > MAX_COUNT or len(self._origins) > 2 * self._max_terms:
            raise OverBudget
        if len(self._given_values(term, statement.role, statement.filler, statement.count)) == statement.count:
            return
        if self._choose_within_limits(need):
            return
        nominals, is_enumerated = ((), False) if statement.role.data else self._atoms.rules.nominals_for(statement)
        # A value that is the term's only one would be its own anyway, so a guess gains nothing.
        is_sole_value = statement.role.data and self._sole_value(term, statement)
        if is_enumerated and len(nominals) <= MAX_COUNT:
            self._choose(need, nominals, [])
        elif (guess := self._guess_for(need)).is_withdrawn or is_sole_value:
            self._skolemise(need)
        else:
            guess.needs.append(need)
            guess.neighbours += self._around([need])
            if not statement.role.data and not self._atoms.rules.is_leaky(statement.role):
                guess.pool = self._sole_value(term, statement) or statement
            candidates = self._values(term, statement) if statement.role.data else self._individuals(term, statement)
            self._choose(need, candidates, [-guess.literal, *self._atoms.merges.get(term, {}).values()])

    def list_values(self) -> None:
        """A Skolem value in a small cell is one of that cell's values."""
        atoms, values = self._atoms, self._atoms.rules.values
        for literal, value, cell in atoms.placed:
            if cell in values.members:
                for member in values.members[cell]:
                    atoms.fix_value(member, cell)
                equal = [atoms.equal(member, value) for member in values.members[cell]]
                if len(equal) < values.most[cell]:
                    equal += (-self._few_values, *atoms.merges[value].values())
                atoms.solver.add([-literal, *equal])
        atoms.placed.clear()

    def _origin(self, term: int) -> _Origin:
        return self._origins.get(term) or _Origin(term, 0, 0, False)

    def _guess_for(self, need: _Need) -> _Guess:
        root, _, depth, is_shared = self._origin(need[1])
        if (key := (need[2], depth, is_shared, not is_shared and root in self._asked)) not in self._guesses:
            self._guesses[key] = _Guess(self._atoms.solver.variable(), depth)
        return self._guesses[key]

    def _sure_values(self, term: int, role: Role, filler: int) -> Iterator[int]:
        for other, link in self._atoms.links[term].get(signed(role), {}).items():
            if link == TRUE and (filler == ANY or self._atoms.classes[other].get(filler) == TRUE):
                yield other

    def _given_values(self, term: int, role: Role, filler: int, most: int) -> list[int]:
        """Up to that many values that the term surely has, and that surely differ."""
        apart: list[int] = []
        for other in self._sure_values(term, role, filler):
            if all(self._atoms.are_apart(min(each, other), max(each, other)) for each in apart):
                apart.append(other)
                if len(apart) == most:
                    break
        return apart

    def _choose_within_limits(self, need: _Need) -> bool:
        """If the term has as many values as a limit allows, two of them are equal or the witness is one of them.

        That is no guess. Tell whether the values surely differ, so that the need is met.
        """
        _, term, statement = need
        atoms = self._atoms
        for limit in atoms.rules.limits_on(statement.role):
            if limit.filler not in (ANY, statement.filler) or atoms.classes[term].get(limit.body) != TRUE:
                continue
            values = self._given_values(term, limit.role, limit.filler, limit.count)
            if len(values) < limit.count <= MAX_NEIGHBOURS and not statement.role.data:
                values = list(itertools.islice(self._sure_values(term, limit.role, limit.filler), limit.count))
                if len(values) == limit.count:
                    self._choose(need, values, [atoms.equal(*pair) for pair in itertools.combinations(values, 2)])
            elif len(values) == limit.count and (not statement.role.data or atoms.cell_of.keys() >= set(values)):
                cells = atoms.rules.values.candidates.get(statement, ())
                self._choose(
                    need, [each for each in values if not statement.role.data or atoms.cell_of[each] in cells], []
                )
                return True
        return False

    def _sole_value(self, term: int, statement: AtLeast) -> Role | None:
        """A role above that of the existential, for which the term surely has no more than one value."""
        classes = self._atoms.classes[term]
        for limit in self._atoms.rules.limits_on(statement.role) if statement.count == 1 else ():
            # What holds of everything holds of a witness that may be unused, whenever it is used.
            if limit.count == 1 and limit.filler == ANY and (limit.body == THING or classes.get(limit.body) == TRUE):
                return limit.role
        return None

    def _skolemise(self, need: _Need) -> None:
        literal, term, statement = need
        atoms = self._atoms
        # Where the term has one value at most, all its existentials speak of that one.
        sole = self._sole_value(term, statement)
        witnesses = self._sole_witnesses[term, sole] if sole else []
        while len(witnesses) < statement.count:
            is_shared = self._origin(term).is_shared
            witnesses.append(next(self._skolem_values) if statement.role.data else self._new_term(term, is_shared))
        for witness in witnesses:
            if statement.role.data:
                cells = atoms.rules.values.candidates[statement]
                atoms.solver.add([-literal, *(atoms.literal((IN_CELL + cell, witness, 0)) for cell in cells)])
            else:
                atoms.imply((THING, witness, 0), literal)
                atoms.imply((statement.filler or THING, witness, 0), literal)
        for witness in witnesses:
            atoms.imply(link_atom(signed(statement.role), term, witness), literal)
        for first, second in itertools.combinations(witnesses, 2):
            atoms.imply((DIFFERENT, first, second), literal)

    def _choose(self, need: _Need, candidates: Sequence[int], unless: Sequence[int]) -> None:
        literal, term, statement = need
        atoms, solver, role = self._atoms, self._atoms.solver, signed(statement.role)
        unless = [-literal, *unless]
        taken = {}
        for other in candidates:
            if is_individual(other):
                atoms.imply((THING, other, 0), TRUE)
            classes = () if statement.role.data else {THING, statement.filler or THING}
            conditions = [link_atom(role, term, other), *((each, other, 0) for each in classes)]
            taken[other] = solver.choice()
            for condition in conditions:
                solver.add([-taken[other], atoms.literal(condition, is_choice=False)])
        if statement.count == 1 or len(taken) < statement.count:
            solver.add([*unless, *(taken.values() if statement.count == 1 else ())])
            return
        solver.add_at_most(len(taken) - statement.count, [-each for each in taken.values()], unless)
        for first, second in itertools.combinations(sorted(taken), 2):
            if not atoms.are_apart(first, second):
                solver.add([-taken[first], -taken[second], atoms.literal((DIFFERENT, first, second))])

    def _neighbours(self, term: int, statement: AtLeast) -> list[int]:
        links = self._atoms.links[term]
        roles = [statement.role, *(limit.role for limit in self._atoms.rules.limits_on(statement.role))]
        return list(dict.fromkeys(other for role in roles for other in links.get(signed(role), ())))

    def _individuals(self, term: int, statement: AtLeast) -> Sequence[int]:
        """The best come last, since the solver takes what is left when it has denied the others."""
        atoms = self._atoms
        root, _, depth, _ = self._origin(term)
        is_leaky = atoms.rules.is_leaky(statement.role)
        owners = root if is_leaky else -(self._ranks.setdefault(root, len(self._ranks)) // OWNERS_PER_POOL)
        # The existentials on a functional role must agree on one witness, so they draw from one pool.
        sole = self._sole_value(term, statement)
        pool = self._pools[owners, sole or statement]
        size = statement.count * (1 if is_leaky else self._widths[sole or statement])
        pool += [self._new_term(term, not is_leaky) for _ in range(size - len(pool))]
        atoms.guessed.update(pool)
        ancestors: list[int] = []
        while term and len(ancestors) <= MAX_ANCESTORS and (term >= LITERALS or depth > 1):
            ancestors.append(term)
            term = self._origin(term).parent
        neighbours = self._neighbours(ancestors[0] if ancestors else root, statement)
        nominals = atoms.rules.nominals_for(statement)[0][:MAX_NOMINALS]
        neighbours.sort(key=lambda other: statement.filler not in atoms.classes[other])
        return list(dict.fromkeys([*neighbours[: MAX_NEIGHBOURS + statement.count], *nominals, *pool, *ancestors]))[
            ::-1
        ]

    def _values(self, term: int, statement: AtLeast) -> Sequence[int]:
        atoms, values = self._atoms, self._atoms.rules.values
        cells = values.candidates[statement]
        found = [other for other in self._neighbours(term, statement) if atoms.cell_of.get(other) in cells]
        for cell in cells:
            if cell in values.members:
                some = list(values.members[cell][: statement.count])
            else:
                some = self._own_values[term, cell]
                some += [next(self._fixed_values) for _ in range(statement.count - len(some))]
            for value in some:
                atoms.fix_value(value, cell)
            found += some
        return list(dict.fromkeys(found))

    def _new_term(self, parent: int, is_shared: bool) -> int:
        root, _, depth, _ = self._origin(parent)
        self._origins[term := next(self._terms)] = _Origin(root, parent, depth + 1, is_shared)
        return term
