"""The figures of the stored benchmark that the opening page and the README quote."""

import pandas as pd

from ...study.measuring.averages import geometric_mean
from ...study.rendering.numbers import Values, number


def named(peer: pd.DataFrame, race: pd.DataFrame) -> Values:
    """Return our lead over the other package, and who wins the race on the random matrices."""
    leads = (peer["peer"] / peer["gk"]).groupby(peer["group"]).agg(geometric_mean)
    race = race.query("group in ['tall', 'wide']")
    return Values(
        {f"{kind}_over_peer": number(lead) for kind, lead in leads.items()},
        raced=number(len(race)),
        lsqr_wins=number(len(race.query("lsqr_whole < gk_whole"))),
        cyclic_wins=number(
            len(race.query("cyclic_whole < gk_whole and cyclic_whole < lsqr_whole"))
        ),
    )
