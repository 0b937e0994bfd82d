"""The combined approach for ELHO: one shared witness for each existential, under the rules that cannot leak.

In ELHO what holds of a witness depends on its existential alone, never on whose witness it is. So one can stand
for all, and the facts about named individuals are certain. A query must still filter the matches in which
sharing joins two owners or closes a cycle; `query/tables/filtration.py` does that.

See section 4 of "Pay-as-you-go OWL Query Answering Using a Triple Store" (Zhou et al., 2014). That counts its rule
T4, a ∀, as ELHO, which it is not.
"""

from owlbound.bounds.horn import horn_rules
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import shared_witness, witness_atom, witness_rules
from owlbound.datalog.rules import Atom, Program, Rule
from owlbound.ontology.predicates import ANY
from owlbound.ontology.statements import AtLeast, HasValue, Implies, IsIndividual, Propagates, Statement, SubRole


def is_elho(statement: Statement) -> bool:
    match statement:
        case Implies(_, heads):
            return len(heads) <= 1
        case Propagates(role, filler, _):
            # With an inverse role this is a universal restriction, unless it is a mere range.
            return not role.inverse or filler == ANY
        case AtLeast(_, count, role, _):
            return count == 1 and not role.inverse and not role.data
        case HasValue(_, role, _):
            return not role.inverse
        case SubRole((sub,), sup):
            return sub.inverse == sup.inverse
    return isinstance(statement, IsIndividual)


def combined_program(theory: Theory) -> Program | None:
    """None if there is no existential that it could use."""
    forward = {number: each for number, each in theory.existentials.items() if not each.role.inverse}
    if not forward:
        return None
    sharing = [Rule(witness_atom(n, shared_witness(n)), (Atom(each.body, "x"),)) for n, each in forward.items()]
    return Program([*horn_rules(filter(is_elho, theory.statements)), *sharing, *witness_rules(forward)])
