"""Every definition by exhaustive search. It shares no logic with cfd_core, only the instance's fields."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import product

remembered = lru_cache(maxsize=400)
"""Each setting of the search is held against the same few hundred instances."""


def connected(instance, bundle):
    reached = set(list(bundle)[:1])
    while more := {b for a in reached for b in instance.neighbours[a] if b in bundle} - reached:
        reached |= more
    return len(reached) == len(bundle)


def piece_count(instance, bundle):
    pieces = []
    for v in bundle:
        touched = [piece for piece in pieces if piece.intersection(instance.neighbours[v])]
        pieces = [piece for piece in pieces if piece not in touched] + [{v}.union(*touched)]
    return len(pieces)


def share(instance, agent, bundle):
    return Fraction(sum(instance.values[agent][v] for v in bundle), sum(instance.values[agent]))


def shares(instance, bundles):
    return [share(instance, agent, bundle) for agent, bundle in enumerate(bundles)]


def diameter(instance, bundle):
    most = 0
    for start in bundle:
        reached, links = {start}, 0
        while more := {b for a in reached for b in instance.neighbours[a] if b in bundle} - reached:
            reached, links = reached | more, links + 1
        most = max(most, links)
    return most


def unallocated_pieces(instance, bundles):
    left = set(range(len(instance.items))).difference(*bundles)
    while left:
        piece = {min(left)}
        while more := {b for a in piece for b in instance.neighbours[a] if b in left} - piece:
            piece |= more
        left -= piece
        yield piece


def seatings(people, bundle, desks):
    """Every way to seat them all, as each one's item."""
    for rooms in product(
        *([v for v in bundle if person.items is None or v in person.items] for person in people)
    ):
        seated = list(zip(people, rooms, strict=True))
        if all(sum(q.part for q, u in seated if u == v) <= min(desks[v], p.per_room) for p, v in seated):
            yield rooms


def can_seat(people, bundle, desks):
    return next(seatings(people, bundle, desks), None) is not None


def payments(instance, rows, bids, bundles, advances=None, cash=0):
    w, own = instance.entitlements, [sum(row[v] for v in b) for row, b in zip(rows, bundles, strict=True)]
    got = [worth + advance for worth, advance in zip(own, advances or [0] * len(w), strict=True)]
    mass = sum(got) + cash
    if not bids:
        return [got[i] - w[i] * mass for i in range(len(w))]
    besides = mass - sum(own)
    dues = [w[i] * (sum(rows[i][v] for bundle in bundles for v in bundle) + besides) for i in range(len(w))]
    return [got[i] - dues[i] - w[i] * (mass - sum(dues)) for i in range(len(w))]


def keeps(instance, rule, bundles):
    """It reads a rule's kind and fields, and calls nothing of it."""
    own, *others = [bundles[agent] for agent in rule.agents] or [None]
    match type(rule).__name__:
        case "Pinned":
            return all(v in own for v in rule.items)
        case "Forbidden":
            return not any(v in own for v in rule.items)
        case "AtLeast" | "AtMost" as side:
            total = sum((rule.amounts or instance.areas)[v] for v in own)
            return total >= rule.limit if side == "AtLeast" else total <= rule.limit
        case "Levels":
            return len({rule.levels[v] for v in own if rule.levels[v] >= 0}) <= rule.most
        case "Diameter":
            return diameter(instance, own) <= rule.most
        case "NextTo" | "Apart" as wanted:
            return any(b in instance.neighbours[a] for a in own for b in others[0]) == (wanted == "NextTo")
        case "MoveLimit":
            return sum(v not in bundles[i] for i, had in enumerate(rule.today) for v in had) <= rule.most
        case "Seating":
            return can_seat([sitter for sitter, count in rule.people for _ in range(count)], own, rule.desks)
        case "MostPaid":
            a = rule.amounts
            paid = payments(instance, a.rows, a.bids, bundles, a.advances, a.cash)
            return paid[rule.agents[0]] <= rule.most
        case "Reserved":
            pieces = unallocated_pieces(instance, bundles)
            return any(sum(instance.areas[v] for v in piece) >= rule.min_area for piece in pieces)
    raise NotImplementedError(rule)


def keeps_rules(instance, bundles):
    return all(keeps(instance, rule, bundles) for rule in instance.rules)


@remembered
def divisions(instance):
    """All tuples of disjoint bundles in few enough pieces, rules aside."""
    subsets = (
        frozenset(v for v, chosen in enumerate(bits) if chosen)
        for bits in product((0, 1), repeat=len(instance.items))
    )
    counts = {bundle: piece_count(instance, bundle) for bundle in subsets}
    partial = [((), frozenset())]
    for most in instance.pieces or [1] * len(instance.agents):
        bundles = [bundle for bundle, count in counts.items() if count <= most]
        partial = [
            ((*so_far, b), used | b) for so_far, used in partial for b in bundles if used.isdisjoint(b)
        ]
    return [division for division, _ in partial]


@remembered
def allocations(instance):
    return [d for d in divisions(instance) if keeps_rules(instance, d)]


def is_valid(instance, bundles):
    disjoint = sum(map(len, bundles)) == len(frozenset().union(*bundles))
    return (
        len(bundles) == len(instance.agents)
        and disjoint
        and all(
            piece_count(instance, b) <= (instance.pieces or [1] * len(bundles))[i]
            for i, b in enumerate(bundles)
        )
        and keeps_rules(instance, bundles)
    )


def complete(instance, bundles):
    """All is given out, but for a reserve from which no bundle could take one more item."""
    left = frozenset(range(len(instance.items))).difference(*bundles)
    least = max((rule.min_area for rule in instance.rules if type(rule).__name__ == "Reserved"), default=0)

    def is_reserve(items):
        return connected(instance, items) and sum(instance.areas[v] for v in items) >= least

    if not least:
        return not left
    most = instance.pieces or [1] * len(bundles)
    takeable = (
        v for v in left if any(piece_count(instance, b | {v}) <= most[i] for i, b in enumerate(bundles))
    )
    return is_reserve(left) and not any(is_reserve(left - {v}) for v in takeable)


@remembered
def maximin_shares(instance):
    w = instance.entitlements
    found = []
    for i in range(len(w)):
        worth = lru_cache(maxsize=None)(lambda j, bundle, i=i: share(instance, i, bundle) * w[i] / w[j])
        found.append(
            max(min(worth(j, b) for j, b in enumerate(d)) for d in divisions(instance) if all(d))
            if len(w) <= len(instance.items)
            else Fraction(0)
        )
    return found


def ratio(instance, bundles, targets):
    return min(
        (s / t for s, t in zip(shares(instance, bundles), targets, strict=True) if t), default=math.inf
    )


def best_ratio(instance, targets):
    """None if the rules allow no allocation."""
    return _best_ratio(instance, tuple(targets))


@remembered
def _best_ratio(instance, targets):
    return max((ratio(instance, a, targets) for a in allocations(instance)), default=None)


def envy_free(instance, bundles, up_to_one=False):
    w = instance.entitlements
    if not complete(instance, bundles):
        return False
    for i, j in product(range(len(w)), repeat=2):
        own = share(instance, i, bundles[i]) / w[i]
        views = [bundles[j]]
        if up_to_one:
            views += [bundles[j] - {v} for v in bundles[j] if connected(instance, bundles[j] - {v})]
        if all(share(instance, i, view) / w[j] > own for view in views):
            return False
    return True


def nash_key(instance, bundles):
    """Orders allocations exactly: the product is raised to the entitlements' common denominator."""
    power = math.lcm(*(w.denominator for w in instance.entitlements))
    terms = [
        s ** int(w * power)
        for s, w in zip(shares(instance, bundles), instance.entitlements, strict=True)
        if s
    ]
    return len(terms), math.prod(terms)


def score(instance, concept, bundles):
    if concept == "egalitarian":
        return ratio(instance, bundles, instance.entitlements)
    return nash_key(instance, bundles) if concept == "nash" else sum(shares(instance, bundles))


@remembered
def best_score(instance, concept):
    return max((score(instance, concept, a) for a in allocations(instance)), default=None)


def meets(instance, concept, bundles):
    if concept == "proportional":
        return ratio(instance, bundles, instance.entitlements) >= 1
    if concept == "mms":
        return ratio(instance, bundles, maximin_shares(instance)) >= 1
    if concept in ("envy-free", "ef1"):
        return envy_free(instance, bundles, up_to_one=concept == "ef1")
    return score(instance, concept, bundles) == best_score(instance, concept)


@remembered
def exists(instance, concept):
    return any(meets(instance, concept, a) for a in allocations(instance))


def pareto_optimal(instance, bundles):
    own = shares(instance, bundles)
    others = (shares(instance, a) for a in allocations(instance))
    return not any(s != own and all(x >= y for x, y in zip(s, own, strict=True)) for s in others)
