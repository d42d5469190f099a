"""Each distribution against SciPy's. Seeds are fixed, so a pass or a failure is for ever."""
import numpy as np
import pytest
from scipy import stats

from conftest import run

SAMPLES = 20000
LIKELY = 1e-3
ABSURD = 1e-6


def draw_words(name, a=0, b=0, **more):
    return [f"-p{key}={value}" for key, value in dict(draw=name, a=a, b=b, **more).items()]


def draws(*parameters, options=(), samples=SAMPLES, **more):
    result = run("draws", "--sync", "sequential", *options,
                 *draw_words(*parameters, samples=samples, **more), code=0)
    return np.array([float.fromhex(line) for line in result.stdout.split()])


def fit(values, theory):
    """The lesser p-value of Kolmogorov-Smirnov and chi-square. A whole number is first spread
    over its step of the distribution function, which makes any distribution uniform."""
    levels = theory.cdf(values)
    if isinstance(theory.dist, stats.rv_discrete):
        share = np.random.default_rng(1).random(len(values))
        levels -= share * (levels - theory.cdf(values - 1))
    counts = np.histogram(levels, bins=40, range=(0, 1))[0]
    return min(stats.kstest(levels, "uniform").pvalue, stats.chisquare(counts).pvalue)


def zipf(count, exponent):
    ranks = np.arange(1, count + 1)
    weights = ranks ** -float(exponent)
    return stats.rv_discrete(values=(ranks, weights / weights.sum()))()


def near_normal(mean, variance, shift=0):
    """For sizes at which the true distribution is this one, to far better than a test can see."""
    return stats.norm(mean + shift * variance ** 0.5, variance ** 0.5)


# The call, its distribution, and one nearby that must be told from it.
THEORY = [
    (("uniform",), stats.uniform(), stats.beta(1.1, 1)),
    (("below", 7), stats.randint(0, 7), stats.randint(0, 8)),
    (("below", 3 << 30), stats.randint(0, 3 << 30), stats.randint(0, 1 << 32)),
    (("integer", -3, 5), stats.randint(-3, 6), stats.randint(-3, 5)),
    (("integer", -2**63, 2**63 - 1), stats.uniform(-2.**63, 2.**64), stats.uniform(0, 2.**63)),
    (("exponential", 2.5), stats.expon(0, 2.5), stats.expon(0, 2.7)),
    (("normal", -4, 3), stats.norm(-4, 3), stats.t(8, -4, 3)),
    (("gamma", 0.05, 2), stats.gamma(0.05, 0, 2), stats.gamma(0.055, 0, 2)),
    (("gamma", 1, 2), stats.gamma(1, 0, 2), stats.gamma(1.1, 0, 2)),
    (("gamma", 7.5, 0.1), stats.gamma(7.5, 0, 0.1), stats.gamma(7.8, 0, 0.1)),
    (("gamma", 1e20, 1), near_normal(1e20, 1e20), near_normal(1e20, 1e20, 0.1)),
    (("pareto", 1.5, 2), stats.pareto(1.5, 0, 2), stats.pareto(1.65, 0, 2)),
    (("weibull", 0.7, 3), stats.weibull_min(0.7, 0, 3), stats.weibull_min(0.77, 0, 3)),
    (("poisson", 0.3), stats.poisson(0.3), stats.poisson(0.35)),
    (("poisson", 17.5), stats.poisson(17.5), stats.poisson(18)),
    (("poisson", 5000), stats.poisson(5000), stats.poisson(5007)),
    (("poisson", 1e18), near_normal(1e18, 1e18), near_normal(1e18, 1e18, 0.1)),
    (("binomial", 10, 0.3), stats.binom(10, 0.3), stats.binom(11, 0.3)),
    (("binomial", 41, 0.55), stats.binom(41, 0.55), stats.binom(42, 0.55)),
    (("binomial", 10**6, 0.999), stats.binom(10**6, 0.999), stats.binom(10**6 + 3, 0.999)),
    (("binomial", 10**18, 5e-18), stats.poisson(5), stats.poisson(5.2)),
    (("binomial", 10**18, 0.5), near_normal(5e17, 2.5e17), near_normal(5e17, 2.5e17, 0.1)),
    (("geometric", 0.2), stats.geom(0.2), stats.geom(0.22)),
    (("geometric", 1e-17), stats.expon(0, 1e17), stats.expon(0, 1.1e17)),
    (("zipf", 10, 0), zipf(10, 0), zipf(11, 0)),
    (("zipf", 300, 0.6), zipf(300, 0.6), zipf(300, 0.65)),
    (("zipf", 300, 1), zipf(300, 1), zipf(300, 1.05)),
    (("zipf", 2**32 - 1, 4), zipf(300, 4), zipf(300, 3.5)),
]


@pytest.mark.parametrize("call, right, wrong", THEORY, ids=[str(row[0]) for row in THEORY])
def test_fits_its_theory_and_no_other(call, right, wrong):
    values = draws(*call)
    assert len(values) == SAMPLES
    assert fit(values, right) > LIKELY
    assert fit(values, wrong) < ABSURD


def test_the_ziggurat_has_no_steps_and_a_whole_tail():
    bins, samples = 700, 40_000_000
    words = draw_words("exponential", 1, samples=samples, bins=bins)
    counts = np.array(run("draws", "--sync", "sequential", *words, code=0).stdout.split(), int)
    expected = -samples * np.diff(np.exp(-np.arange(bins) / 64), append=0)
    assert stats.chisquare(counts, expected).pvalue > LIKELY


def test_below_has_no_bias_between_neighbours():
    """Scaling 32 bits to this bound, without rejection, doubles every third value's chance."""
    remainders = draws("below", 3 << 30).astype(np.int64) % 3
    assert stats.chisquare(np.bincount(remainders)).pvalue > LIKELY


def test_objects_seeds_and_successive_draws_are_independent():
    table = draws("uniform", objects=100, samples=200).reshape(200, 100)
    other = draws("uniform", objects=100, samples=200, options=("--seed", 2)).reshape(200, 100)
    assert len(np.unique([table, other])) == 2 * table.size
    for one, two in ((table[:, ::2], table[:, 1::2]), (table[::2], table[1::2]), (table, other)):
        pairs = np.histogram2d(one.ravel(), two.ravel(), bins=10, range=[(0, 1)] * 2)[0]
        assert stats.chisquare(pairs.ravel()).pvalue > LIKELY


@pytest.mark.parametrize("call, only", [
    (("below", 1), 0), (("integer", -7, -7), -7), (("exponential", 0), 0), (("normal", 3, 0), 3),
    (("poisson", 0), 0), (("binomial", 0, 0.5), 0), (("binomial", 9, 0), 0),
    (("binomial", 9, 1), 9), (("binomial", 9, 5e-324), 0), (("geometric", 1), 1),
    (("geometric", 5e-324), 2.**64), (("gamma", 1e-300, 1), 0), (("zipf", 1, 0.5), 1),
    (("zipf", 100, 1e308), 1),
], ids=str)
def test_extreme_parameters(call, only):
    assert set(draws(*call, samples=100)) == {only}


@pytest.mark.parametrize("call", [
    ("below", 0), ("integer", 2, 1), ("exponential", -1), ("exponential", "nan"),
    ("exponential", "inf"), ("normal", "nan", 1), ("normal", 0, -1), ("gamma", 0, 1),
    ("gamma", 1, "nan"), ("pareto", "inf", 1), ("weibull", 1, 0), ("poisson", "nan"),
    ("poisson", 2e18), ("binomial", 5, 1.5), ("geometric", 0), ("zipf", 0, 1), ("zipf", 5, "nan"),
], ids=str)
def test_a_bad_parameter_names_the_function(call):
    assert f"tw_{call[0]}: " in run("draws", *draw_words(*call), code=1).stderr


@pytest.mark.qemu
@pytest.mark.parametrize("call", [
    ("uniform",), ("exponential", 1), ("integer", -10**15, 10**15), ("gamma", 0.5, 1),
    ("weibull", 2, 1), ("poisson", 1e12), ("zipf", 1000, 1.2),
], ids=str)
def test_the_image_draws_the_same_bits(call):
    assert list(draws(*call, samples=1000, options=("--on", "qemu"))) == list(
        draws(*call, samples=1000))
