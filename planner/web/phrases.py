"""The workflows' messages name spec keys and command-line options. On the page, they name its fields."""

import re

from markupsafe import Markup

from planner.output.pages import with_code
from planner.web.form.responses import TRANSFORMS
from planner.web.form.settings import SETTINGS

AIMS = {
    "": "What the results call for",
    "separate": "Tell effects apart",
    "fold-over": "Fold the design over",
    "curvature": "Measure curvature",
    "replace": "Replace lost runs",
    "confirm": "Confirm the best settings",
}
FIELD_OF = {"sizes": "blocks.size", "whole_plots": "split_plot.whole_plots", "pure_error": "pure_error.df"}
FIELD_OF |= {"count": "blocks.count", "size": "blocks.size"}
LABELS = {"sd": "Scatter", "delta": "Change of interest", "exclude": "Ruled-out runs", "interactions": "Interactions"}
LABELS |= {"blocks.size": "Runs in each", "split_plot.whole_plots": "Whole plots"}
LABELS |= {"clear": "clear", "estimable": "estimable", "blocks": "Blocks", "split_plot": "Hard to change"}

NAME = r"(?:&#34;.*?&#34;)"
OPTIONS = [
    (rf"Give --block {NAME} for blocks", "Mark it as Blocks under Columns"),
    (rf"(?:give|use) --block(?: {NAME})?", "mark it as Blocks under Columns"),
    (rf"give --whole-plot {NAME}", "mark it as Whole plots under Columns"),
    (rf"or --whole-plot {NAME}", "or as Whole plots"),
    (rf"Add --response {NAME}", "Mark it as a Result"),
    (r"with --(?:factors|response|block or --whole-plot)", "under Columns"),
    (r"(?:give|Give) (?:that|the plan.json) with --spec", "drop the plan.json here too"),
    (r"give a --spec that has a line such as <code>responses.*?</code>", "give a result its goal under Columns"),
    (r"give a --spec with", "use the Design page, with"),
    (r"with --spec", "on the Design page"),
    (r"([Ll]eave) out --goal", r"\1 the Aim to the results"),
    (r"(?:leave --runs out)", "leave Runs to add empty"),
    (r"<code>--runs (\d+)</code>", r"\1 runs"),
    (r"(?<![\w-])--runs", "“Runs to add”"),
    (r"<code>--terms</code>|(?<![\w-])--terms", "“Model terms”"),
    (r"<code>--factors</code>", "“Columns”"),
    (r" A longer search \(<code>--time-limit 120</code>\) may find one\.", ""),
    (r"and <code>exclude</code> rules out", "and you ruled out"),
    (r"<code>exclude</code> rules out", "You ruled out"),
    (r"(<code>resolution: \d+</code>) \([IVX]+\)", r"\1"),
]
# What only the text of a spec can hold.
YAML_SYNTAX = [
    (r" or <code>key: value</code> entries", ""),
    (r" For example: \{count.*", ""),
    (r"(as in|For example:) \[([^\[\]]*)\]", r"\1 \2"),
    (r"\{range: \[(\d+), (\d+)\]\}", r"\1 to \2"),
    (r"For example: responses: .*", "Give one its <code>sd</code> and <code>delta</code>."),
]


def in_page_words(text: str) -> Markup:
    """A message, escaped."""
    marked = str(with_code(text))
    for pattern, words in YAML_SYNTAX:
        marked = re.sub(pattern, words, marked)
    return with_page_words(marked)


def with_page_words(html: str) -> Markup:
    """For markup that is already escaped. It puts in no quotes or tags where there could be an attribute."""
    html = re.sub(r"<code>--goal ([a-z-]+)</code>", lambda found: f"the aim “{AIMS.get(found[1], found[1])}”", html)
    html = re.sub(r"goal is <code>([a-z-]+)</code>", lambda found: f"aim is “{AIMS.get(found[1], found[1])}”", html)
    html = re.sub(r"<code>--transform [^<]*=(\w+)(?:&#34;)?</code>", _scale, html)
    for pattern, words in OPTIONS:
        html = re.sub(pattern, words, html)
    return Markup(re.sub(r"<code>([a-z_.]+)(?:: ([^<]+))?</code>", _field, html))


def _scale(found: re.Match[str]) -> str:
    return f"the scale “{TRANSFORMS.get(found[1], found[1])}”, under Columns,"


def _field(found: re.Match[str]) -> str:
    key, value = FIELD_OF.get(found[1], found[1]), found[2]
    setting = SETTINGS.get(key)
    label = LABELS.get(key) or (setting.label if setting else None)
    if label is None:
        return found[0]
    value = setting.choices.get(value, value) if setting and value else value
    return f"<b>{label}: {value.strip('[]')}</b>" if value else f"<b>{label}</b>"
