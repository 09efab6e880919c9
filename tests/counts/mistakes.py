"""A typical wrong answer to each exercise of chapter 2, and right answers in other forms."""

MISTAKES = {
    "ch02-warm-gaps": "exactly_two = 1 - 0.4**2",
    "ch02-warm-normal": "def at_most(n, T, mu, sigma): return stats.norm.sf(T, n * mu, sigma * n**0.5)",
    "ch02-warm-fit": "m, c = 18, 6",
    "ch02-warm-held-out": "order, held_out_cost = 14, 29.5",
    "ch02-warm-least": "steps = [first_line, ('>=', 0)]",
    "ch02-periods": (
        "def count_sales(gaps, T, periods):\n"
        "    return np.histogram(np.cumsum(gaps), T * np.arange(periods + 1))[0]"
    ),
    "ch02-half": (
        "def between(low, high, m, c):\n"
        "    return counts.tbisa(m, c).cdf(high) - counts.tbisa(m, c).cdf(low)"
    ),
    "ch02-restart": "extra_variance = 0",
    "ch02-dmax": (
        "def dmax(sample, mean):\n"
        "    return max(abs(np.mean(np.array(sample) <= n) - stats.poisson.cdf(n, mean))\n"
        "               for n in sample)"
    ),
    "ch02-reciprocal": "mean_reciprocal = 1 / (m + c**2 / 2)",
    "ch02-risk": "riskier = (100, 100, 400)",
    "ch02-saturday": "saturday_order, saturday_saving = 41, 0",
    "ch02-renewal": (
        "def replacement_pmf(gap_pmf, T):\n"
        "    mean = np.arange(1, len(gap_pmf) + 1) @ gap_pmf\n"
        "    return stats.poisson.pmf(range(T + 1), T / mean)"
    ),
}

OTHER_FORMS = {
    "ch02-warm-gaps": [
        "from itertools import product\n"
        "exactly_two = sum(0.6 ** g.count(2) * 0.4 ** g.count(5)\n"
        "    for g in product([2, 5], repeat=3) if sum(g[:2]) <= 8 < sum(g))"
    ],
    "ch02-warm-normal": [
        "from lesson_lib.counts import tbisa\n"
        "def at_most(n, T, mu, sigma): return tbisa(T / mu, sigma / mu).cdf(n + 0.5)"
    ],
    "ch02-warm-fit": [
        "from lesson_lib.counts import fit_moments\nm, c = fit_moments(20.5, 153)",
        "m, c = 18, 2.45",
    ],
    "ch02-warm-held-out": [
        "def cost(n, days): return sum(max(7 * (d - n), 3 * (n - d)) for d in days) / len(days)\n"
        "order = min(range(31), key=lambda n: cost(n, [14, 9, 22, 11, 17, 8, 30, 12]))\n"
        "held_out_cost = cost(order, [10, 19, 16, 25])"
    ],
    "ch02-warm-least": [
        "steps = [('>=', 0.5 / (1 / s + 1 / h))]",
        "steps = [('>=', factors(s, h) / factors(2, s + h))]",
        "(best,) = sp.solve(first_line.diff(Q), Q)\nsteps = [('>=', first_line.subs(Q, best))]",
    ],
    "ch02-restart": ["k = sp.Symbol('k')\nextra_variance = sp.Sum(1.25 * c**4, (k, 2, n))"],
    "ch02-reciprocal": ["mean_reciprocal = (1 + 0.5 * c**2 / m) / m"],
    "ch02-risk": ["riskier = sp.Matrix([100, 2500, 48000])"],
}
