"""From the name of a field to the change that its value makes."""

from planner.web.form import exclusions, factors, interactions, responses
from planner.web.form.settings import SETTINGS, edit_setting
from planner.web.form.subject import Subject


def edited(subject: Subject, field: str, typed: str) -> Subject:
    """Raises UnusableError if the text cannot go into the spec, and KeyError if there is no such field."""
    if field in SETTINGS:
        return edit_setting(subject, field, typed)
    kind = typed if typed in interactions.KINDS else ""
    match [int(part) if part.isdecimal() and len(part) < 6 else part for part in field.split(".")]:
        case ["factors", int(place), str(part)]:
            return factors.edit_factor(subject, place, part, typed)
        case ["optimum"]:
            return factors.with_curves(interactions.with_every_pair(subject))
        case ["hard", int(place)]:
            return factors.edit_hard_to_change(subject, place, typed)
        case ["responses", int(place), str(part)]:
            return responses.edit_response(subject, place, part, typed)
        case ["groups", int(place), part]:
            return interactions.edit_group(subject, place, str(part), typed)
        case ["pair", int(first), int(second)]:
            return interactions.edit_pair(subject, first, second, kind)
        case ["pairs", "kind"]:
            return interactions.all_of_kind(subject, kind) if kind else subject
        case ["pairs", "none"]:
            return interactions.all_of_kind(subject, "")
        case ["pairs", str(shortcut)]:
            return interactions.edit_shortcut(subject, shortcut, kind)
        case ["exclude", int(at), "remove"]:
            return exclusions.without_rule(subject, at, typed)
        case ["exclude", int(at), int(factor), int(level)]:
            return exclusions.edit_rule(subject, at, factor, level, typed)
    raise KeyError(field)
