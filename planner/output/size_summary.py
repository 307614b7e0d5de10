"""What a number of runs buys, for a reader who is no statistician: in sentences, and as a chart."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from planner.diagnostics.experiment import Option
from planner.model.factor import heading
from planner.model.request import Request, Response
from planner.output.analysis.chart_axes import Chart
from planner.output.pages import figure
from planner.output.svg import tag
from planner.wording import FAMILY_WORDS, counted

WIDTH, HEIGHT, WIDEST_BAR = 400, 190, 40
STANDARD = "*"  # tells the bar of a named family from that of a custom design as large


def _yardstick(request: Request) -> Response | None:
    return next((response for response in request.responses if response.sd), None)


def _amount(deviations: float, request: Request) -> float:
    response = _yardstick(request)
    return deviations * (response.sd if response and response.sd else 1)


def _wanted(request: Request) -> float:
    response = _yardstick(request)
    return (response.delta or 0) if response else 0


def _unit(request: Request) -> str:
    response = _yardstick(request)
    return (response.unit or "") if response else "SD"


def _in_words(deviations: float, request: Request) -> str:
    return f"{figure(_amount(deviations, request), 2)} {_unit(request)}".rstrip()


def kind_of(option: Option, replicates: int) -> str:
    words = [FAMILY_WORDS[option.family] + STANDARD] if option.family else ["your design"] if option.own_design else []
    return ", ".join([*words, *([f"{replicates} replicates"] if replicates > 1 else [])])


def what_it_buys(option: Option, request: Request) -> Iterator[str]:
    if option.total_runs is None:
        return
    if option.detectable:
        yield f"Finds effects of {_in_words(option.detectable, request)} or more."
    elif option.standard_error:
        yield "No run is spare to measure the noise."
    if option.power:
        yield f"Chance of finding your change of interest: {min(option.power, 0.99):.0%}."
    if request.is_surface and option.prediction_variance:
        yield f"Predictions are typically off by {_in_words(option.prediction_variance**0.5, request)}."
    elif request.pairs:
        yield _aliasing(option, len(request.pairs))


def told_apart(sentences: Sequence[list[str]]) -> tuple[list[str], list[list[str]]]:
    """What is said of every option, and what is left to say of each."""
    told = [own for own in sentences if own]
    shared = [each for each in told[0] if all(each in own[1:] for own in told)] if len(told) > 2 else []
    return shared, [[each for each in own if each not in shared] for own in sentences]


def _aliasing(option: Option, pairs: int) -> str:
    clear, standing = option.clear_2fis or 0, option.main_effects or ""
    if standing.endswith("aliased"):
        return f"Some factors are {standing.removesuffix('aliased')}mixed up with interactions."
    proviso = "" if standing == "clear" else ", if the analysis allows for all interactions"
    if clear == pairs:
        return f"Every factor and interaction is clear{proviso.replace('all interactions', 'them all')}."
    others = f"as {'is' if clear == 1 else 'are'} {clear} of {pairs} interactions"
    return f"Each factor is clear{proviso}, {others if clear else 'but the interactions are mixed up'}."


def chart_caption(request: Request) -> str:
    response = _yardstick(request)
    on = f" on {response.name}" if response else ""
    line = " The dashed line is your change of interest." if _wanted(request) else ""
    return f"The smallest effect{on} that each plan finds four times in five. Lower is better.{line}"


def size_chart(options: Sequence[Option], styles: Sequence[str], request: Request) -> Markup | None:
    """A bar for each option that has a design. `styles` are their classes in the style sheet."""
    drawn = [(option, style) for option, style in zip(options, styles, strict=True) if option.total_runs]
    heights = [_amount(option.detectable or 0, request) for option, _ in drawn]
    if len(drawn) < 2 or not any(heights):
        return None
    labels = tuple(f"{option.total_runs}{STANDARD if option.family else ''}" for option, _ in drawn)
    wanted, titles = _wanted(request), ("Runs", heading("Effect", _unit(request)))
    chart = Chart(labels, [0, 1.12 * max(*heights, wanted)], titles, WIDTH, HEIGHT)
    if wanted:
        chart.line([(-0.5, wanted), (len(drawn) - 0.5, wanted)], "guide")
    width = min(WIDEST_BAR, 0.7 * (chart.right - chart.left) / len(drawn))
    for place, ((option, style), height) in enumerate(zip(drawn, heights, strict=True)):
        x, top = chart.at(place, height)
        title = tag("title", f"{counted(option.total_runs or 0, 'run')}. {' '.join(what_it_buys(option, request))}")
        box = {"x": x - width / 2, "y": top, "width": width, "height": chart.bottom - top}
        chart.parts.append(tag("rect", title, rx=2, class_=style, **box))
        chart.parts.append(
            tag("text", figure(height, 2) if height else "–", x=x, y=top - 4, text_anchor="middle", class_="height")
        )
    return chart.drawn(chart_caption(request))
