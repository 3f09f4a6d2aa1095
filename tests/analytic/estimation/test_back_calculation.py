import numpy as np
import pytest

from analytic.estimation import back_calculation
from analytic.estimation.backcalc.cohorts import Cohorts
from analytic.surveillance import trajectory
from analytic.surveillance.history import History

HISTORY = {"incubation": "II", "progressing_share": 0.9, "exit_rate": 0.02}
YEARS = 24
KNOTS = np.arange(YEARS + 1)
LOG_INCIDENCE = np.log(2000) - ((KNOTS - 15) / 8) ** 2
RATES = np.linspace(0.05, 0.3, YEARS)
PARAMETERS = np.append(LOG_INCIDENCE, RATES**0.5)


def cohorts(diagnosing=True):
    return Cohorts(years=YEARS, history=History(*HISTORY.values()), diagnosing=diagnosing)


def yearly(quarterly):
    return quarterly.reshape(-1, 4).sum(axis=1)


def expected_reports():
    return {name: e.values for name, e in cohorts().reports(PARAMETERS).items()}


def test_the_cohorts_agree_with_the_forward_convolution():
    exact = trajectory(
        times=np.arange(8 * YEARS + 1) / 8,
        incidence=lambda time: np.exp(np.interp(time, KNOTS, LOG_INCIDENCE)),
        diagnosis_rate=lambda time: RATES[int(time)],
        **HISTORY,
    )
    unknown = exact.infected - exact.diagnosed

    def each_year(flow):
        return ((flow[1:] + flow[:-1]) / 16).reshape(YEARS, 8).sum(axis=1)

    # Quarter-year cohorts are second order, and the reference is summed by trapezoids.
    close = {"rel": 0.003, "abs": 0.01}
    reports = expected_reports()
    assert cohorts().infected(PARAMETERS).values == pytest.approx(exact.infected[8::8], **close)
    assert cohorts().undiagnosed(PARAMETERS).values == pytest.approx(unknown[8::8], **close)
    assert yearly(reports["hiv"]) == pytest.approx(RATES * each_year(unknown), **close)
    onsets = each_year(exact.aids_onsets - exact.diagnosed_aids_onsets)
    assert yearly(reports["aids"]) == pytest.approx(onsets, **close)


@pytest.mark.parametrize("name", ["hiv", "aids", "undiagnosed", "infected", "new_infections"])
def test_slopes_are_the_derivatives(name):
    model = cohorts()

    def at(parameters):
        return model.reports(parameters).get(name) or getattr(model, name)(parameters)

    nudge = 1e-6 * np.random.default_rng(1).normal(size=len(PARAMETERS))
    change = (at(PARAMETERS + nudge).values - at(PARAMETERS - nudge).values) / 2
    assert at(PARAMETERS).slopes @ nudge == pytest.approx(change, rel=1e-5, abs=1e-11)


@pytest.mark.parametrize("first_year", [0, 12])
@pytest.mark.parametrize("quarterly", [False, True])
def test_noiseless_reports_give_back_their_history(quarterly, first_year):
    per_year = 4 if quarterly else 1
    reports = {
        name: (counts if quarterly else yearly(counts))[first_year * per_year :]
        for name, counts in expected_reports().items()
    }
    fit = back_calculation(**reports, first_year=first_year, periods_per_year=per_year, **HISTORY)
    truth = cohorts().undiagnosed(PARAMETERS).values[first_year:]
    assert fit.settled
    assert list(fit.years.year) == list(range(first_year, YEARS))
    assert np.all((fit.years.undiagnosed_low < truth) & (truth < fit.years.undiagnosed_high))
    assert fit.years.undiagnosed[-10:-4] == pytest.approx(truth[-10:-4], rel=0.05)
    assert fit.years.diagnosis_rate[-10:-4] == pytest.approx(RATES[-10:-4], rel=0.05)
    width = fit.years.undiagnosed_high / fit.years.undiagnosed_low
    assert np.all(np.diff(width[-6:]) > 0)


def test_overdispersion_is_measured_and_widens_the_intervals():
    random, means = np.random.default_rng(1), expected_reports()

    def fitted(noise):
        counts = {
            name: random.poisson(mean * random.gamma(noise**-2, noise**2, len(mean)))
            for name, mean in means.items()
        }
        return back_calculation(**counts, periods_per_year=4, **HISTORY)

    calm, noisy = fitted(1e-3), fitted(0.3)
    # Some 60 informative quarters give the noise a standard error of about 0.035.
    assert noisy.overdispersion == pytest.approx({"hiv": 0.3, "aids": 0.3}, abs=0.12)
    assert max(calm.overdispersion.values()) < 0.12
    widths = [np.log(f.years.undiagnosed_high / f.years.undiagnosed_low)[15] for f in (calm, noisy)]
    assert widths[1] > 1.3 * widths[0]


def test_aids_alone_finds_the_infected_and_is_unsure_of_recent_infections():
    model = cohorts(diagnosing=False)
    aids = model.reports(LOG_INCIDENCE)["aids"].values
    years = back_calculation(aids=aids[1:], first_year=0.25, periods_per_year=4, **HISTORY).years
    truth = model.infected(LOG_INCIDENCE).values
    assert np.all(((years.infected_low < truth) & (truth < years.infected_high))[3:])
    assert years.infected[8:18] == pytest.approx(truth[8:18], rel=0.05)
    assert years.new_infections_high[-1] > 3 * years.new_infections_low[-1]
    assert np.isnan(years.diagnosis_rate).all()


def test_a_forecast_leaves_the_estimates_alone():
    reports = {name: yearly(counts).round() for name, counts in expected_reports().items()}
    plain, ahead = (back_calculation(**reports, forecast_years=n, **HISTORY) for n in (0, 5))
    assert ahead.years.undiagnosed == pytest.approx(plain.years.undiagnosed, rel=0.01)
    assert len(ahead.reports["hiv"].time) == YEARS + 5


@pytest.mark.parametrize(
    ("hiv", "aids"),
    [
        ([0] * 6, [3] * 6),
        ([50] * 6, [10, 0, 0, 0, 0, 0]),
        ([0, 0, 0, 9000], [0, 0, 0, 10]),
        ([10**9, 0] * 4, [1, 10**9] * 4),
        (None, [0, 0, 0, 0, 500]),
        (None, [10**9, 0, 0, 0]),
    ],
)
def test_odd_reports_give_finite_ordered_intervals(hiv, aids):
    years = back_calculation(hiv=hiv, aids=aids).years
    assert np.isfinite(years.undiagnosed_high).all()
    assert np.all(years.undiagnosed_low <= years.undiagnosed)
    assert np.all(years.undiagnosed <= years.undiagnosed_high)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"aids": [9, 9, 9]}, "4 to 100 years"),
        ({"aids": [9] * 101}, "4 to 100 years"),
        ({"aids": [1] * 9}, "10 or more AIDS"),
        ({"aids": [9, 9, -1, 9]}, "from 0 to"),
        ({"hiv": [1, 2]}, "hiv has 2 counts"),
        ({"start": 1}, "start must be"),
        ({"progressing_share": 0}, "nobody develops AIDS"),
    ],
)
def test_refusals_name_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        back_calculation(**{"aids": [9] * 6} | arguments)
