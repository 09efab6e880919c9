"""A typical wrong answer to each exercise of chapter 7, and right answers in other forms."""

MISTAKES = {
    "ch07-warm-three": "least_cost = 1 * 2 + 4 * 6 + 6 * 16",
    "ch07-warm-record": "fast_weight, next_chance = 0.64, 0.292",
    "ch07-warm-patience": "index = 2.5 + 1.45 * beta",
    "ch07-warm-survives": "def largest_epsilon(p1, p2): return 2 * (1 - p1) * (1 - p2)",
    "ch07-warm-line": "steps = [first_line, c / (1 - beta) * (n - (1 - z**n) / (1 - z))]",
    "ch07-order": (
        "def service_order(costs, mean_times):\n"
        "    return np.argsort(-np.multiply(costs, mean_times))"
    ),
    "ch07-posterior": (
        "def posterior(prior, rates, s, f):\n"
        "    weights = prior * np.array(rates) ** s * (1 - np.array(rates)) ** f\n"
        "    return weights / weights.sum()"
    ),
    "ch07-tail": (
        "def tail_mean(costs, chances, q):\n"
        "    level = np.quantile(costs, q, weights=chances, method='inverted_cdf')\n"
        "    return np.average(costs, weights=chances * (np.array(costs) >= level))"
    ),
    "ch07-percentile": "percentile = (a + b) * (1 - sp.sqrt(epsilon / 2))",
    "ch07-caution": "cautious_loses = [[0.1, 0.2], [0.05, 0.25]]",
    "ch07-allornothing": "index = p",
    "ch07-log": "next_class, next_score = 1, 8.76",
    "ch07-gittins": "def gittins(rates, prior, waiting, discount):\n    return np.dot(rates, prior)",
}

OTHER_FORMS = {
    "ch07-warm-three": [
        (
            "from itertools import permutations\n"
            "least_cost = min(\n"
            "    sum(c * sum(1 / mu for _, mu in line[: i + 1]) for i, (c, _) in enumerate(line))\n"
            "    for line in permutations([(1, 0.5), (6, 0.1), (4, 0.25)])\n"
            ")"
        )
    ],
    "ch07-warm-record": [
        (
            "from scipy.stats import binom\n"
            "joint = binom.pmf(1, 3, [0.1, 0.4]) * [0.8, 0.2]\n"
            "fast_weight, next_chance = joint[1] / joint.sum(), joint @ [0.1, 0.4] / joint.sum()"
        ),
        "fast_weight, next_chance = 0.308, 0.192",
    ],
    "ch07-warm-patience": [
        "index = 5 * (0.5 + beta * 0.2**2 / (1 + beta * 0.5))",
        "index = 5 * sum(mu + beta * mu**2 for mu in (0.3, 0.7)) / (2 + beta)",
        "index = 5 * (0.5 + 0.5 * beta * 0.58) / (1 + beta / 2)",
    ],
    "ch07-warm-survives": [
        (
            "def largest_epsilon(p1, p2):\n"
            "    return min(2 * u * v for u in (p1, 1 - p1) for v in (p2, 1 - p2))"
        )
    ],
    "ch07-warm-line": [
        "steps = [(c * n - c * (z - z ** (n + 1)) / (1 - z)) / (1 - beta)]",
        "steps = [first_line.doit(), c / (1 - beta) * (n - z * (1 - z**n) / (1 - z))]",
        (
            "scale = c / (1 - beta)\n"
            "steps = [factors(scale, n + 1 - sp.Sum(z**k, (k, 0, n))),\n"
            "         scale * (n + 1.0 - (z ** (n + 1) - 1) / (z - 1))]"
        ),
    ],
    "ch07-percentile": [
        "percentile = sp.Max(a + b - (2 * a * b * epsilon) ** 0.5, a, b)",
        "percentile = a + b - 1.41421356237 * sp.sqrt(a * b * epsilon)",
    ],
    "ch07-caution": ["cautious_loses = sp.Matrix([[0.11, 0.12], [0.1, 0.9]])"],
    "ch07-allornothing": [
        "k = sp.Symbol('k')\nT = sp.Sum(beta**k, (k, 0, n - 1))\nindex = p * T / (1 - p + p * T)"
    ],
}
