import numpy as np
import pandas as pd
import pytest
import tiny

import backtest

PRICES, _ = tiny.random_market(7, assets=2, end="2015-12-31")
TWO = pd.DataFrame({"S01": [-0.02, 0.04], "S00": [0.07, -0.05]}, ["boom", "bust"])


def run(scenarios, model="cvar", **options):
    return tiny.run(PRICES, {"model": model, "scenarios": scenarios, **options}, lot=0)


@pytest.mark.parametrize("model", [backtest.Cvar, backtest.Mad, backtest.Markowitz])
def test_a_hedge_that_exists_only_in_the_users_scenarios_is_found(model):
    """A third in S00 returns 1% in both."""
    solved = backtest.solve(tiny.study(PRICES, model(scenarios=lambda window: TWO)), "2015-06-30")
    assert solved["weights"][0] == pytest.approx({"S00": 1 / 3, "S01": 2 / 3}, abs=1e-4)


@pytest.mark.parametrize(
    "answer", [(TWO, [0.8, 0.2]), (TWO, pd.Series({"bust": 0.2, "boom": 0.8})), TWO.assign(probability=[0.8, 0.2])]
)
def test_the_forecast_takes_the_probabilities(answer):
    forecasts = run(lambda window: answer, "equal-weight").decisions["forecast_return"]
    assert list(forecasts) == pytest.approx([0.8 * 0.025 + 0.2 * -0.005] * 10)


def test_a_file_gives_what_the_built_in_method_gives_and_is_cached_until_it_is_edited(tmp_path):
    source = "import numpy as np\ndef f(w):\n p = 0.5 ** (np.arange(6)[::-1] / 3)\n return w.returns, p / p.sum()"

    def result(**options):
        model = backtest.MansiniSperanza(min_return=-1, **options)
        return backtest.run(tiny.study(PRICES, model, schedule={"window_months": 6}), jobs=1)

    built_in = result(scenarios="decay", half_life=3)
    for text, solved, same in ((source, 6, True), (source, 0, True), (source.replace("3", "1"), 6, False)):
        (tmp_path / "mine.py").write_text(text)
        own = result(scenarios=f"{tmp_path}/mine.py:f")
        assert own.info["windows"]["solved"] == solved
        assert np.allclose(own.decisions["objective"], built_in.decisions["objective"]) == same
    assert own.info["study"]["strategy"][0]["scenarios"] == "mine.py:f" and "mine.py:f" in own.info["inputs"]


@pytest.mark.parametrize("model", ["cvar", {"model": "ms", "sizing": "fixed"}])
def test_the_trades_follow_a_file_that_the_scenarios_are_read_from(tmp_path, model):
    """These models are planned in one task and traded in another, and only the first opens the file."""
    source = "import pandas as pd\nf = lambda window: pd.read_csv(__file__.replace('mine.py', 'view.csv'))"
    (tmp_path / "mine.py").write_text(source)
    strategy = ({"model": model} if isinstance(model, str) else model) | {"scenarios": f"{tmp_path}/mine.py:f"}

    def bought():
        result = backtest.run(tiny.study(PRICES, strategy), jobs=1)
        return result.trades.loc[result.trades["shares"].idxmax(), "asset"], result.info["windows"]["solved"]

    for good, bad in (("S00", "S01"), ("S01", "S00")):
        (tmp_path / "view.csv").write_text(f"{good},{bad}\n0.02,-0.1\n0.03,0.01")
        assert [bought(), bought()] == [(good, 10), (good, 0)]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (TWO[["S00"]], "S01 has no columns"),
        (TWO.replace(0.04, np.nan), "S01 returns nan in row bust"),
        (100 * TWO, "a loss of 5% is -0.05"),
        (1 + TWO, "not prices"),
        (TWO[:1], "their number is 1"),
        (None, "NoneType"),
        ((TWO, [0.5, 0.6]), "add up to 1.1"),
        ((TWO, [1.5, -0.5]), "a probability is -0.5"),
        ((TWO, [1]), "1 probabilities"),
    ],
)
def test_bad_scenarios_are_refused_with_their_date(answer, words):
    with pytest.raises(backtest.InputError, match=f"on 2015-03-31.*{words}"):
        run(lambda window: answer)
