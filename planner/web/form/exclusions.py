"""Ruled-out combinations, as ticked levels."""

from dataclasses import dataclass
from typing import Any

from planner.model.factor import Factor
from planner.spec.corners import limit_for_corner
from planner.spec.exclusions import place_of_level
from planner.web.form.subject import Subject, with_value
from planner.web.form.values import items, mapping, shown
from planner.wording import listed


@dataclass(frozen=True)
class Rule:
    words: str  # empty for the rule that is still to be made
    ticked: frozenset[tuple[int, int | None]]  # pairs of a factor and a level


def rules(subject: Subject) -> list[Rule]:
    """With an empty one at the end."""
    return [*(_rule(mapping(rule), subject) for rule in items(subject.data.get("exclude"))), Rule("", frozenset())]


def _rule(rule: dict[str, Any], subject: Subject) -> Rule:
    first, *rest = [f"{name} {listed(map(shown, items(levels)), 'or')}" for name, levels in rule.items()] or ["…"]
    ticked = {
        (place, _place(level, factor))
        for place, factor in enumerate(subject.factors)
        for level in items(rule.get(factor.name))
    }
    return Rule(f"{first} with {listed(rest)}" if rest else first, frozenset(ticked))


def _place(level: Any, factor: Factor) -> int | None:
    return place_of_level(level, factor) if shown(level) else None


def edit_rule(subject: Subject, at: int, factor_place: int, level_place: int, typed: str) -> Subject:
    """It also drops that factor's levels which no longer exist, since nothing else on the form could."""
    if factor_place >= len(subject.factors) or level_place >= len(subject.factors[factor_place].levels):
        return subject
    entries, factor = items(subject.data.get("exclude")), subject.factors[factor_place]
    rule = mapping(entries[at]) if at < len(entries) else {}
    places = {_place(level, factor) for level in items(rule.get(factor.name))}
    places = {*places, level_place} - (set() if typed else {level_place})
    chosen = [place for place in range(len(factor.levels)) if place in places]
    levels = [factor.levels[place] for place in chosen]
    rule = with_value(rule, factor.name, levels[0] if len(levels) == 1 else levels)
    return subject.with_key("exclude", [*entries[:at], *([rule] if rule else []), *entries[at + 1 :]])


def without_rule(subject: Subject, at: int, words: str) -> Subject:
    entries = items(subject.data.get("exclude"))
    is_meant = at < len(entries) and rules(subject)[at].words == words
    return subject.with_key("exclude", entries[:at] + entries[at + 1 :]) if is_meant else subject


def limits_for_corners(subject: Subject) -> str | None:
    """The constraints with a sum for each corner that is said in words, if there is one."""
    texts = [shown(text) for text in items(subject.data.get("constraints"))]
    limits = [limit_for_corner(text, subject.factors) or text for text in texts]
    return "\n".join(limits) if limits != texts else None


def caution(before: Subject, after: Subject) -> str | None:
    """These rules may be about safety, so the user hears of any change to a factor that bears on one."""
    old, new = ([rule.words for rule in rules(each)[:-1]] for each in (before, after))
    if len(after.factors) < len(before.factors) and len(new) < len(old):
        gone = listed((f"“Never {words}”" for words in old if words not in new), most=3)
        return f"With the factor, {gone} was removed too."
    named = after.names_in_rules
    for was, now in zip(before.factors, after.factors, strict=False):
        if was.name == now.name and now.name in named and set(now.labels) - set(was.labels):
            return f"{now.name} has a new level. Check under Ruled-out runs whether a rule should cover it too."
    return None
