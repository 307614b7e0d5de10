"""Keep the comments of a part of a spec that had to be written afresh."""

import re
from collections import Counter
from collections.abc import Iterator

import yaml

from planner.spec.spelling import squeezed

COMMENT = re.compile(r"#.*")


def comments_in(text: str) -> Iterator[tuple[int, str]]:
    """Each with its place. They are what the scanner passes over."""
    end = 0
    for token in yaml.scan(text, yaml.BaseLoader):
        yield from ((found.start(), found[0].rstrip()) for found in COMMENT.finditer(text, end, token.start_mark.index))
        end = max(end, token.end_mark.index)


def _sections(text: str) -> dict[str, int]:
    """Where the line of each top-level key starts."""
    roots = [root for root in yaml.compose_all(text, yaml.BaseLoader) if isinstance(root, yaml.MappingNode)]
    keys = [key for root in roots for key, _ in root.value if isinstance(key, yaml.ScalarNode)]
    return {squeezed(key.value): text.rfind("\n", 0, key.start_mark.index) + 1 for key in keys}


def with_comments_of(old: str, new: str, removed: list[str]) -> str:
    """One that was lost, and not with a removed line, goes above the top-level key that it stood under."""
    if "#" not in old:
        return new
    kept = Counter(comment for _, comment in comments_in(new))
    lost = []
    for place, comment in comments_in(old):
        kept[comment] -= 1
        if kept[comment] < 0 and not any(comment in lines for lines in removed):
            lost.append((place, comment))
    before, after = (_sections(old), _sections(new)) if lost else ({}, {})
    homes = []
    for place, comment in lost:
        keys = [key for key, start in before.items() if start <= place]
        homes.append((after.get(keys[-1], 0) if keys else 0, comment))
    for home, comment in sorted(homes, key=lambda each: each[0])[::-1]:
        new = f"{new[:home]}{comment}\n{new[home:]}"
    return new
