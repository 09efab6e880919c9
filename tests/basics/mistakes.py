"""A typical wrong answer to each exercise of chapter 1, and right answers in other forms."""

MISTAKES = {
    "ch01-warm-five": "one_dose, stock = 0.3 * 0.7**4, 3",
    "ch01-warm-covered": (
        "def covered(stock, mean):\n"
        "    return sum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(stock))"
    ),
    "ch01-warm-reserve": "reaches_four = 0.6**2",
    "ch01-warm-wait": "mean, variance = 16, 18",
    "ch01-warm-double": "steps = [first_line, 1 / (1 - r**i)]",
    "ch01-one-call": "def exactly_one(chances): return sum(chances)",
    "ch01-thinning": "dose_variance = m * p * (1 - p) + p * v",
    "ch01-draws": "rounds = i * (N - i)",
    "ch01-pmf": (
        "def dose_pmf(chances, doses):\n"
        "    return stats.poisson_binom.pmf(range(sum(doses) + 1), np.repeat(chances, doses))"
    ),
    "ch01-counterexample": "bad_leads = {1: 0.5, 30: 0.5}",
    "ch01-suppliers": "swift_point, steady_point, saving = 76, 62, 30.8",
    "ch01-bold": "def bold_play(start, goal, p): return basics.win_probability(start, goal, p)",
}

OTHER_FORMS = {
    "ch01-warm-five": [
        "from scipy.stats import binom\none_dose, stock = binom.pmf(1, 5, 0.3), binom.ppf(0.95, 5, 0.3)"
    ],
    "ch01-warm-covered": ["from scipy.stats import poisson\ncovered = poisson.cdf"],
    # Two months on, the reserve is at 4, at 0 or back at 2.
    "ch01-warm-reserve": ["reaches_four = 0.6**2 / (0.6**2 + 0.4**2)", "reaches_four = 0.692"],
    "ch01-warm-wait": ["mean, variance = 16, 0.75 * (9 + 8**2) + 0.25 * (45 + 40**2) - 16**2"],
    "ch01-warm-double": ["steps = [(1 + r**i) ** -1]", "steps = [first_line, 1 - 1 / (1 + r**-i)]"],
    "ch01-one-call": [
        "def exactly_one(chances):\n"
        "    none, one = 1, 0\n"
        "    for p in chances:\n"
        "        none, one = none * (1 - p), one * (1 - p) + none * p\n"
        "    return sp.Float(one)"
    ],
    "ch01-thinning": ["dose_variance = m * sp.Abs(p - p**2) + v * p**2"],
    "ch01-draws": [
        "rounds = sp.Piecewise((i * (N - i) / (2 * p), i < N), (0, True))",
        "rounds = 0.5 * sp.floor(i) * (N - i) / p",
    ],
    "ch01-counterexample": [
        "bad_leads = {1: sp.Rational(39, 50), sp.Integer(30): sp.Rational(11, 50)}"
    ],
}
