"""The grid of interactions, the ticks that stand for many at once, and the groups that those name."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Any

from planner.model.term import Term
from planner.web.form import references
from planner.web.form.subject import Subject, new_name, with_name
from planner.web.form.values import mapping

KINDS = ("clear", "estimable")
MOST_GROUPS_CROSSED = 6


@dataclass(frozen=True)
class Shortcut:
    field: str
    label: str
    entry: Any  # as it stands in the spec
    is_ticked: bool


def _entries(subject: Subject, kind: str) -> list[tuple[Any, frozenset[Term]]]:
    """Each with its pairs. An entry with a mistake has none, and so is left alone."""
    given = mapping(subject.data.get("interactions", subject.default_of("interactions"))).get(kind, [])
    if not isinstance(given, list):
        return [("all", subject.pairs("all"))] if given == "all" else []
    return [
        (entry, subject.pairs(entry) if subject.is_well_formed("interactions", kind, at) else frozenset())
        for at, entry in enumerate(given)
    ]


def ticked_pairs(subject: Subject) -> dict[Term, str]:
    """With the kind of each; one that is listed as both must be clear."""
    return {pair: kind for kind in reversed(KINDS) for _, pairs in _entries(subject, kind) for pair in pairs}


def shortcuts(subject: Subject, ticked: dict[Term, str]) -> list[Shortcut]:
    def candidates() -> Iterator[tuple[str, str, Any]]:
        yield "all", "Every pair", "all"
        groups = list(enumerate(subject.groups))
        yield from ((f"within-{at}", f"Within {name}", {"within": name}) for at, name in groups)
        for (at, one), (then, other) in combinations(groups[:MOST_GROUPS_CROSSED], 2):
            yield f"between-{at}-{then}", f"{one} × {other}", {"between": [one, other]}
        yield from ((f"involving-{at}", name, {"involving": name}) for at, name in enumerate(subject.names))

    found = ((field, label, entry, subject.pairs(entry)) for field, label, entry in candidates())
    return [Shortcut(field, label, entry, pairs <= ticked.keys()) for field, label, entry, pairs in found if pairs]


def edit_pair(subject: Subject, first: int, second: int, kind: str) -> Subject:
    if not first < second < len(subject.names):
        return subject
    return _with_entry(subject, [subject.names[first], subject.names[second]], kind)


def edit_shortcut(subject: Subject, field: str, kind: str) -> Subject:
    chosen = next((each for each in shortcuts(subject, {}) if each.field == field), None)
    return _with_entry(subject, chosen.entry, kind) if chosen else subject


def with_every_pair(subject: Subject) -> Subject:
    return _with_entry(subject, "all", "estimable") if len(subject.names) > 1 else subject


def _with_entry(subject: Subject, entry: Any, kind: str) -> Subject:
    """Its pairs become of this kind; with no kind, they are dropped. Other entries keep their form if they can."""
    pairs, listed = subject.pairs(entry), {}
    for own_kind in KINDS:
        entries = _entries(subject, own_kind)
        if own_kind != kind:
            listed[own_kind] = [new for own, covered in entries for new in _less(subject, own, covered, pairs)]
        elif pairs <= {pair for _, covered in entries for pair in covered}:
            listed[kind] = [own for own, _ in entries]
        else:
            listed[kind] = [*(own for own, covered in entries if not (covered and covered <= pairs)), entry]
    return _with_lists(subject, listed)


def _less(subject: Subject, entry: Any, covered: frozenset[Term], dropped: frozenset[Term]) -> list[Any]:
    if covered.isdisjoint(dropped):
        return [entry]
    # Pair by pair, what is left of `all` could run to thousands of lines.
    left, names = covered - dropped, subject.names
    touched = {place for pair in dropped for place in pair}
    whole = [place for place in range(len(names)) if place not in touched] if entry == "all" else []
    rest = sorted(pair for pair in left if touched.issuperset(pair)) if whole else sorted(left)
    among = sorted({place for pair in rest for place in pair})
    entries: list[Any] = [{"involving": names[place]} for place in whole]
    if len(among) > 3 and len(rest) == comb(len(among), 2):
        return [*entries, {"within": [names[place] for place in among]}]
    return entries + [[names[place] for place in pair] for pair in rest]


def _with_lists(subject: Subject, listed: dict[str, list[Any]]) -> Subject:
    kinds = dict.fromkeys([*mapping(subject.data.get("interactions")), *KINDS])
    given = {kind: "all" if "all" in listed[kind] else listed[kind] for kind in kinds if listed[kind]}
    return subject.with_key("interactions", given)


def all_of_kind(subject: Subject, kind: str) -> Subject:
    """With no kind, all are dropped."""
    entries = [entry for own in KINDS for entry, _ in _entries(subject, own)]
    return _with_lists(subject, {own: entries if own == kind else [] for own in KINDS})


def edit_group(subject: Subject, place: int, part: str, typed: str) -> Subject:
    """A part is `name`, `remove`, or the place of a factor."""
    groups, names = subject.groups, list(subject.groups)
    taken = [*subject.names, *names]
    if place >= len(names):
        is_named = part == "name" and typed.strip()
        return subject.with_key("groups", groups | {new_name(typed, taken, None): []}) if is_named else subject
    name = names[place]
    if (part == "remove" and typed == name) or (part == "name" and not typed.strip() and not groups[name]):
        return references.without_group(subject, name)
    if part == "name":
        new = new_name(typed, taken, name)
        changed = references.renamed(subject, name, new)
        return changed.with_key("groups", with_name(changed.groups, name, new))
    if not part.isdecimal():
        return subject
    members = {*subject.members(name), int(part)} - (set() if typed else {int(part)})
    return subject.with_key("groups", groups | {name: [own for at, own in enumerate(subject.names) if at in members]})
