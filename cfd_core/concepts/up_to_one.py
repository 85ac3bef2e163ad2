"""Envy-freeness up to one item: the best outer one (EF1), the best of all (EF1-any) or any outer one (EFX).

An outer item leaves the rest of its bundle connected. For EFX even a worthless one counts.
"""

from __future__ import annotations

from cfd_core.concepts.concept import ForChores
from cfd_core.concepts.envy_free import by_search, no_envy

_EF1 = no_envy("nobody envies anybody beyond one item", "outer")

EF1 = _EF1.concept(
    name="ef1",
    term="EF1",
    heading="Envy-free up to one item (EF1)",
    title="Nobody would swap, give or take one",
    sentence="All is given out, and any envy ends if one item is taken from the edge of the envied bundle.",
    formula=r"s_i(A_i)/w_i \ge s_i(A_j \setminus \{v\})/w_j \quad \text{for some } v \text{ with } "
    r"A_j \setminus \{v\} \text{ connected}",
    solve=lambda request: by_search(request, _EF1, up_to_one=True),
    one_piece="the item that it forgives must leave the bundle in one piece",
    chores=ForChores(
        title="Nobody would swap, give or take one",
        sentence="Any envy ends if one chore is taken from the edge of the envious one's own bundle.",
        formula=r"s_i(A_i \setminus \{v\})/w_i \le s_i(A_j)/w_j \quad \text{for some } v \text{ with } "
        r"A_i \setminus \{v\} \text{ connected}",
        solve=_EF1.solve,
    ),
)


EF1_ANY = no_envy("nobody envies anybody beyond one item, wherever it lies", "any").concept(
    name="ef1-any",
    term="EF1-any",
    heading="Envy-free up to one item, anywhere (EF1-any)",
    title="Nobody would swap, give or take one from anywhere",
    sentence="All is given out, and any envy ends if one item is taken from anywhere in the envied bundle.",
    formula=r"s_i(A_i)/w_i \ge s_i(A_j \setminus \{v\})/w_j \quad \text{for some } v \in A_j",
)

EFX = no_envy("any envy ends whichever outer item is taken", "every").concept(
    name="efx",
    term="EFX",
    heading="Envy-free up to any item (EFX)",
    title="Nobody would swap, give or take the least",
    sentence="All is given out, and any envy ends whichever item is taken from the envied bundle's edge.",
    formula=r"s_i(A_i)/w_i \ge s_i(A_j \setminus \{v\})/w_j \quad \text{for all } v \text{ with } "
    r"A_j \setminus \{v\} \text{ connected}",
    one_piece="the items that it forgives must leave the bundle in one piece",
)
