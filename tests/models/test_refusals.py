"""Bad samples and options get an error that names the cause."""

import numpy as np
import pytest

import demandlab as dl
from tests.samples import GOODS, frame_of, les_world, us, us_merged, us_not_nested


def test_no_prices():
    with pytest.raises(dl.DataError, match="needs prices"):
        dl.LES(dl.datasets.load("uk_households"))


def test_too_few_periods():
    with pytest.raises(dl.DataError, match=r"Too few periods.*only 2 periods.*at least 3"):
        dl.LES(us().isel(period=slice(2))).fit()
    with pytest.raises(dl.DataError, match="only 2 periods show every good"):
        dl.LES(us_merged("2022Q1")).fit()


def test_goods_that_are_never_split():
    with pytest.raises(dl.NotIdentifiedError, match=r"'Durables' and 'Nondurables' apart.*merge_to_coarsest"):
        dl.LES(dl.coarsen(us(), GOODS)).fit()


def test_constant_prices():
    data = us()
    with pytest.raises(dl.NotIdentifiedError, match="gamma of 'Durables'"):
        dl.LES(data.assign(price=data["price"].mean("period"))).fit()


@pytest.mark.parametrize("method", ["newton", "em", "squarem"])
@pytest.mark.parametrize("good", ["A", "D"])
def test_a_good_that_is_always_zero(method, good):
    data = les_world()[0]
    data["expenditure"].loc[{"good": good}] = 0
    with pytest.raises(dl.EstimationError, match=f"singular.*share of '{good}'"):
        dl.LES(data).fit(method=method)


def test_a_copied_good():
    data = les_world()[0]
    for name in ("expenditure", "price"):
        data[name].loc[{"good": "D"}] = data[name].sel(good="B").values
    with pytest.raises(dl.EstimationError, match="combination of 'B' and 'D'"):
        dl.LES(data).fit()


def test_data_without_noise():
    data = us()
    exact = data.assign(expenditure=dl.LES(data).fit().predict() * data["expenditure"].sum("good"))
    with pytest.raises(dl.EstimationError, match="singular"):
        dl.LES(exact).fit()


def test_a_fit_that_stops_early_warns_and_says_so():
    with pytest.warns(dl.ConvergenceWarning, match="after 20 steps") as caught:
        fit = dl.LES(us_merged()).fit(method="em", max_iter=20)
    assert caught[0].filename == __file__
    assert not fit.converged
    assert "DID NOT CONVERGE" in str(fit.summary())
    assert fit.maxima.sizes["maximum"] == 0


def test_unidentified_covariances_are_blank_and_block_imputation():
    data, truth = les_world(periods=400)
    coarse = dl.coarsen(dl.coarsen(data, {"AB": ["A", "B"]}, until=199), {"CD": ["C", "D"]}, since=200)
    with pytest.warns(dl.DemandLabWarning, match="sigma is not identified.*'A' and 'C'"):
        fit = dl.LES(coarse).fit()
    assert (abs(fit.params["beta"] - truth["beta"]) < 3 * fit.std_errors["beta"]).all()
    assert np.isnan(fit.sigma.sel(good="A", wrt="C")) and np.isfinite(fit.sigma.sel(good="A", wrt="B"))
    with pytest.raises(dl.NotIdentifiedError, match="cannot be imputed"):
        fit.imputed()
    assert fit.plot()._repr_png_()[0].startswith(b"\x89PNG")


def test_a_maximum_at_a_singular_sigma_is_reported():
    data = dl.coarsen(us(), GOODS, until="2008Q4")
    data = dl.coarsen(data, {"b": ["Nondurables", "Services"]}, since="2009Q1", until="2015Q4")
    data = dl.coarsen(data, {"c": ["Durables", "Services"]}, since="2016Q1")
    with pytest.warns(dl.DemandLabWarning, match="sigma is singular"):
        fit = dl.LES(data).fit()
    assert fit.loglik >= list(dl.LES(data).steps("squarem", max_iter=100))[-1].loglik


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "squarm"}, "Did you mean 'squarem'"),
        ({"cov": "robust"}, "Unknown cov"),
        ({"draws": 10}, "only to method='mcem'"),
        ({"method": "mcem", "draws": 0}, "draws must be a whole number"),
        ({"method": "mcem", "growth": 0.5}, "1 or more"),
        ({"tol": -1}, "tol must be a positive"),
        ({"starts": 0}, "starts must be"),
        ({"seed": "x"}, "seed must be"),
        ({"start": "random"}, "start must be"),
        ({"start": {"beta": 1 / 3}}, "'beta' and 'gamma'"),
        ({"start": {"beta": [0.2, 0.3, 0.5], "gamma": 0}}, "labelled by good"),
        ({"start": {"beta": 0.3, "gamma": 0}}, "must sum to 1"),
        ({"start": {"beta": {"Durables": 1}, "gamma": 0}}, "no value for 'Nondurables' and 'Services'"),
        ({"start": {"beta": {"Durable": 1}, "gamma": 0}}, "Did you mean 'Durables'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(dl.OptionError, match=message):
        dl.LES(us_not_nested()).fit(**options)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: dl.AIDS(us(), shifters=None), "shifters must be a list"),
        (lambda: dl.AIDS(us(), price_index=None).fit().wald_test("symmetry"), "no free matrix"),
        (lambda: dl.LES(us()).drop_equation(["Durables"]), "Unknown good"),
        (lambda: dl.Rotterdam(us()).fit().welfare({"Durables": 120}), "no utility or cost function"),
        (lambda: dl.HabitLES.compare(us(), habits="max"), "habits must be a list"),
        (lambda: dl.HabitLES.compare(us(), variance_powers=2), "variance_powers must be a list"),
        (lambda: dl.ErrorComponents(frame_of(us()), {"price": ["price"]}), "its own equation"),
        (lambda: dl.ErrorComponents(frame_of(us()), {"price": None}), "list of columns"),
        (lambda: dl.ErrorComponents(frame_of(us()), {"price": []}, constant=False), "must have a regressor"),
        (lambda: dl.from_frame(frame_of(us()), groups=3), "groups must map"),
        (lambda: dl.Prior.from_params({"phi": (0, (1, 2))}), "must hold numbers"),
        (lambda: dl.Tastes({"a": 1}, 0), "at least two goods"),
        (lambda: dl.Tastes({"a": 0.5, "b": 0.5}, {"c": {"c": 0.1}}), "choices are 'a' and 'b'"),
        (lambda: dl.coverage_study(dl.simulate_aggregates().isel(period=slice(4))), "at least 8 aggregates"),
    ],
)
def test_a_slip_gets_a_plain_error(call, words):
    with pytest.raises(dl.DemandLabError, match=words):
        call()
