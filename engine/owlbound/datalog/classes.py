"""The closure of a symmetric and transitive predicate, from the classes of its members.

Following paths would cost the cube of a class's size. Finding the classes is linear, and tells how many facts the
closure has before any is made.
"""

from collections import Counter

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.datalog.union_find import UnionFind


def closure_by_classes(database: Database, predicate: int, closed: str, new: str) -> tuple[str, int]:
    """A query for all pairs (p, s, o) of each class that has a new link, and their number."""
    # In the part that is closed, a member's least partner stands for its class.
    classes = f"(SELECT s AS member, min(o) AS least FROM ({closed}) GROUP BY s)"
    links = database.rows(
        f"SELECT DISTINCT coalesce(a.least, s), coalesce(b.least, o) FROM ({new}) "
        f"LEFT JOIN {classes} a ON s = a.member LEFT JOIN {classes} b ON o = b.member"
    )
    joined = UnionFind()
    joined.join(links)
    touched = {term for link in links for term in link}
    least = dict(database.rows(f"FROM {classes}"))
    members = {
        term: joined.representative(least.get(term, term))
        for term in touched.union(term for term, first in least.items() if first in touched)
    }
    listed = f"({constants(['member', 'class'], list(members.items()))})"
    pairs = (
        f"SELECT {predicate}::BIGINT AS p, a.member AS s, b.member AS o FROM {listed} a JOIN {listed} b USING (class)"
    )
    return pairs, sum(size * size for size in Counter(members.values()).values())
