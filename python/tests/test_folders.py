"""Every kind of result: how it is made, loaded, shown and plotted."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, call
from matplotlib.figure import Figure

import impactsim


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def trades():
    """Each trade moves the log price by 2 basis points, for good."""
    random = np.random.default_rng(1)
    signs = random.choice([-1, 1], 3000)
    times = pd.date_range("2024-03-15 09:30:00.000000001", periods=3000, freq="s", tz="America/New_York")
    columns = {"price": 100 * np.exp(2e-4 * signs.cumsum()), "qty": random.integers(1, 9, 3000)}
    return pd.DataFrame({**columns, "side": pd.Categorical(np.where(signs > 0, "buy", "sell"))}, index=times)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_dataframe_is_imported_whole_and_analysed(trades, ax):
    tape = impactsim.import_trades(trades, columns={"size": "qty"})
    assert tape.trades.time.tolist() == trades.index.tolist()
    assert tape.trades.price.tolist() == trades.price.tolist()
    assert tape.summary["buys"] == (trades.side == "buy").sum()
    assert tape.plot(ax).lines[0].get_ydata().tolist() == trades.price.tolist()

    analysis = impactsim.analyze(tape, executions=trades.iloc[100:103].assign(side="buy"))
    assert analysis.estimates.value["response"] == pytest.approx(2, rel=0.01)
    assert analysis.summary["meta_orders"] == 1
    assert analysis.plot(ax).lines[1].get_ydata()[0] == pytest.approx(2, rel=0.01)
    # The first trade has no price before it.
    for result, title in [(tape, "3,000 trades"), (analysis, "2,999 orders")]:
        loaded = impactsim.load(result.folder)
        assert type(loaded) is type(result)
        assert title in repr(loaded)
        assert title in loaded._repr_html_()


@pytest.mark.filterwarnings("ignore:the tape has room")
def test_an_order_is_priced_from_a_dataframe_and_its_folder_loads(trades):
    with pytest.warns(UserWarning, match="the models are not scored"):
        cost = impactsim.cost(trades, "10%", pd.Timedelta(minutes=10), y=1, fee=3, spread=2, executions=trades[100:101])
    size, law = cost.summary["order"]["size"], cost.models.loc["square-root"]
    assert size == pytest.approx(60 * trades.qty.mean(), rel=0.01)
    assert law.peak == pytest.approx(2 * np.sqrt(600 * 0.1), rel=0.2)
    assert law.total == pytest.approx(law.peak * 2 / 3 + 3 + 2 / 2)
    assert law.money == pytest.approx(law.total / 1e4 * size * trades.price.iloc[-1])
    assert cost.schedules.total["constant", "square-root"] == law.total
    assert len(cost.tables["past_orders"]) == 1

    loaded = impactsim.load(cost.folder)
    assert type(loaded) is impactsim.Cost
    assert "no order book" in repr(loaded)
    for against, x in [("size", size), ("duration", 600), ("risk", law.deviation)]:
        points = loaded.plot(Figure().subplots(), against=against).lines[0].get_xydata()
        assert np.isclose(points, [x, law.total]).all(axis=1).any()
    with pytest.raises(ValueError, match="too short for --over 1h"):
        impactsim.cost(trades, 5, "1h")


def test_a_bad_dataframe_is_refused_with_the_cause(trades):
    with pytest.raises(ValueError, match="price"):
        impactsim.import_trades(trades.drop(columns="price"))
    with pytest.raises(TypeError, match="DataFrame or a path"):
        impactsim.import_trades(trades.price)


@pytest.mark.parametrize("name", ["sequential", "batch", "real-flow"])
def test_a_released_folder_loads_and_shows_its_peak(name, ax):
    results = impactsim.load(ROOT / "experiment/testdata/format1" / name)
    peak = results.summary["peak"]
    value = peak["paired"]["value"] or peak["impact"]["value"]
    assert f"{value:.4g}" in repr(results)
    assert dict(results.plot(ax).lines[0].get_xydata())[peak["t"]] == pytest.approx(value)
    with pytest.raises(FileNotFoundError, match="an older impactsim"):
        results.outcomes  # noqa: B018


def test_a_sweep_plots_each_point_with_its_band_and_takes_names_as_text(ax):
    sweep = {"twin": [True, False], "name": ["_$\\x$"]}
    results = impactsim.run({"episodes": 200, "ticks": 20, "sweep": sweep})
    results.plot(ax, label="_").figure.draw_without_rendering()
    assert len(ax.get_legend().texts) == 3  # the two points and the theory
    for number, column, band in zip([1, 2], ["paired", "impact"], ax.collections, strict=True):
        curve = results.impact.loc[number]
        top = (curve[column] + 1.96 * curve[f"{column}_se"]).max()
        assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(top)
    assert "&lt;svg" in results.report._repr_html_()


def test_the_papers_folder_loads(tmp_path):
    too_few = ["--claims", "2", "--set", "episodes=200"]
    call("impactsim", "paper", *too_few, "--in-process", "--out", tmp_path / "paper", status=1)
    paper = impactsim.load(tmp_path / "paper")
    assert repr(paper).startswith("0 of 1 claims hold")
    assert set(paper.claims.index) == {2}
