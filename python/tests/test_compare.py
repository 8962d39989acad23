"""results.outcomes and impactsim.compare, against each other."""

import re

import numpy as np
import pytest

import impactsim

EXPERIMENT = {"episodes": 200, "ticks": 40, "executor": {"rate": 0.2}}


def test_a_paired_difference_is_that_of_the_outcomes():
    sweep = impactsim.run({**EXPERIMENT, "sweep": {"executor.rate": [0.2, 0.3]}})
    comparison = impactsim.compare(sweep.point(1), sweep.point(2).folder)
    by_episode = sweep.outcomes.paired_peak[2] - sweep.outcomes.paired_peak[1]
    assert by_episode.index.tolist() == list(range(200))
    peak = comparison.differences.loc["paired_peak"]
    assert comparison.paired
    assert [peak.difference, peak.se] == pytest.approx([by_episode.mean(), by_episode.sem()])
    assert peak.low < peak.difference == pytest.approx(peak.b - peak.a)
    assert repr(comparison).startswith("Cost per unit")
    cost = comparison.differences.loc["paired_cost_per_unit"]
    shown = re.search(r"Change from point 1.*\n2 +yes .* (\S+) ± (\S+)$", repr(sweep), re.MULTILINE)
    assert [float(number) for number in shown.groups()] == pytest.approx([cost.difference, cost.se], rel=0.05)
    with pytest.raises(ValueError, match=r"sweep\.point\(1\)"):
        impactsim.compare(sweep, sweep)


def test_other_seeds_are_unpaired_and_a_missing_number_is_nan():
    a = impactsim.run(EXPERIMENT)
    b = impactsim.run({**EXPERIMENT, "seed": 2}, {"<b>": impactsim.Agent(lambda m: m.tick == 1, columnar=True)})
    comparison = impactsim.compare(a, b)
    assert not comparison.paired
    assert comparison.note.startswith("Unpaired")
    profit = comparison.differences.loc["<b>_profit"]
    assert np.isnan(profit.a)
    assert profit.b == pytest.approx(b.outcomes["<b>_profit"].mean())
    assert "Profit of &lt;b&gt;" in comparison._repr_html_()
    with pytest.raises(ValueError, match="lost"):
        impactsim.compare(a, "lost")
