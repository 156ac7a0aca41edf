"""The words on the first page of a target's report, for a reader who is no statistician."""

from __future__ import annotations

import numpy as np

from ...methods.assessment.whole_map import Figure, WholeMap
from ...methods.legend import UNFAMILIAR
from ...report.accuracy import TOO_WIDE_TO_TELL
from ...report.page import NOT_FOR_USE, Report
from .area import IF_TYPICAL, WholeMapEstimate
from .tally import Tally

# Wider intervals are too wide to act on: the user's accuracy to ± 20 points, and the area to ± 40% of itself. A second
# visit of the usual size mostly does better than both; see the benchmark `visits`.
_WIDEST_USERS = 0.4
_WIDEST_AREA = 0.8
# Random plots leave up to a tenth of the ground unlike them.
MUCH_UNFAMILIAR = 0.2
# An accuracy that is known to within ± 10 points is given as one number, and any other as its range.
_ONE_NUMBER_WITHIN = 0.2
# A library's name of more words than this, with its sample's codes, stands in the title alone.
_LONGEST_NAME = 3
# These reach one pixel of 10 m on a map of any size.
_MOST_EXTRA_DECIMALS = 2
DO_NOT_USE = f"This map is no better than guessing. {NOT_FOR_USE}"


def decimals_for(total: float) -> int:
    """As many as give an area of this size three or four digits."""
    return int(np.clip(3 - np.log10(total), 0, 6))


def amount(value: float, total: float) -> str:
    """An area with as many decimals as the size of the map calls for, and more for the two digits of a rare target."""
    decimals = decimals_for(total)
    if 0 < value < 10 ** (1 - decimals):
        value = round(float(value), min(1 - int(np.floor(np.log10(value))), decimals + _MOST_EXTRA_DECIMALS))
        decimals = max(decimals, len(np.format_float_positional(value).partition(".")[2]))
    return f"{value:,.{decimals}f}"


def unit_of(located: bool) -> str:
    return "ha" if located else "pixels"


def short_name(name: str) -> str:
    return "the target" if name == "target" or len(name.split()) > _LONGEST_NAME else name


def too_wide_to_act_on(whole: WholeMap) -> bool:
    area, users = whole.area, whole.users
    return bool(users.high - users.low > _WIDEST_USERS or area.high - area.low > _WIDEST_AREA * area.value)


def say_do_not_use(page: Report) -> None:
    page.say(DO_NOT_USE)
    page.say("Its agreement with the plots could be chance.")
    page.say("So it gives no area, and no limit of detection.")
    page.advise("Check the plots' positions and their cover field. If both are right, this image cannot show it.")


def say_estimate(page: Report, name: str, tally: Tally, estimate: WholeMapEstimate, located: bool) -> None:
    whole = estimate.figures
    say_area(page, name, whole.area.times(tally.area), tally.area, located)
    if tally.shares.mapped:
        say_how_often_right(page, whole.users, whole.producers, "plots")
    else:
        page.say("The map shows it nowhere.")
    if estimate.assumption == IF_TYPICAL:
        page.say("All this assumes that the plots are typical.")
    elif estimate.assumption:
        page.say("All this rests on assumptions: see the appendix.")


def say_area(page: Report, name: str, area: Figure, total: float, located: bool) -> None:
    unit, name = unit_of(located), short_name(name)
    value, low, high = (amount(part, total) for part in area)
    page.say(f"{name[:1].upper()}{name[1:]} is present on about {value} of the {amount(total, total)} {unit}.")
    page.say(f"The true area is very likely {low} to {high} {unit}.")


def say_how_often_right(page: Report, users: Figure, producers: Figure, tested_by: str) -> None:
    if users.high - users.low <= TOO_WIDE_TO_TELL:
        page.say(f"Where the map shows it, it is right {_share(users)} of the time.")
        if producers.high - producers.low <= TOO_WIDE_TO_TELL:
            page.say(f"The map finds {_share(producers)} of the ground that has it.")
    else:
        page.say(f"These {tested_by} cannot tell how often the map is right.")


def _share(figure: Figure) -> str:
    if figure.high - figure.low <= _ONE_NUMBER_WITHIN:
        # No sample can show that a map is never wrong.
        return f"over {figure.low - 0.005:.0%}" if figure.value > 0.995 else f"about {figure.value:.0%}"
    return f"{figure.low:.0%} to {figure.high:.0%}"


def say_unfamiliar(page: Report, tally: Tally) -> None:
    """Much of it gets a warning instead."""
    if 0.005 < (share := tally.shares.unlike_share) <= MUCH_UNFAMILIAR:
        page.say(f"The hatched {share:.0%} is {UNFAMILIAR.lower()}, where the map guesses.", if_room=True)


def advise_next_step(page: Report, tally: Tally, estimate: WholeMapEstimate, lacking_plots: int) -> None:
    """The one thing that would mend the map, or its figures, most."""
    too_wide = too_wide_to_act_on(estimate.figures)
    if tally.shares.unlike_share > MUCH_UNFAMILIAR:
        page.advise("Add plots on the hatched ground, and map again.")
    elif too_wide and estimate.from_check_plots:
        page.advise("These ranges are still wide. Draw more plots with 'Design field plots'.")
    elif too_wide:
        page.advise("Narrow these ranges with a second visit. 'Design field plots' says where.")
    elif lacking_plots:
        page.advise(f"Collect about {lacking_plots} more plots. The appendix says where.")
    elif estimate.assumption:
        page.advise("Confirm these figures with a second visit. 'Design field plots' says where.")
    else:
        page.advise("Take the map to the field, and begin with the largest patches.")
