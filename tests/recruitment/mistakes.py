"""A typical wrong answer to each exercise of chapter 5, and right answers in other forms."""

MISTAKES = {
    "ch05-warm-recruits": "two_recruits = math.exp(-2.5) * 2.5**2 / 2",
    "ch05-warm-service": "none_refused = 0.972 * 0.784 * 0.784",
    "ch05-warm-time": "mean_time, turned_away = 3 / (4 * a), 0",
    "ch05-warm-move": "next_plan, next_days = [2, 5, 13], 28.1",
    "ch05-warm-uncertain": "steps = [first_line, 1 / lam]",
    "ch05-log": "def replay(log, stock, target):\n    return log[target - 1][0], 0",
    "ch05-shelf": "mean_unused = 2 - x",
    "ch05-service": (
        "def service_curve(a, b, s1, s2):\n"
        "    H = np.arange(1, s1 + s2 + 1)\n"
        "    return stats.binom.cdf(s1, H, a / (a + b)) * stats.binom.cdf(s2, H, b / (a + b))"
    ),
    "ch05-spare": "mean_time = 2 / (a + b)",
    "ch05-paradox": "paradox = ([2, 3], [1, 1], [0, 2], 2)",
    "ch05-boxes": "cheapest_total, safe_total = 700, 650",
    "ch05-leftovers": (
        "def leftovers(rates, stock, target):\n"
        "    return np.array(stock) - target * np.array(rates) / sum(rates)"
    ),
    "ch05-late": (
        "def staggered_time(rates, stock, target, opens):\n"
        "    return np.mean(opens) + Trial(rates, stock, target).expected_time()"
    ),
}

OTHER_FORMS = {
    "ch05-warm-recruits": ["two_recruits = Trial([0.05, 0.2], [1, 2], 3).recruits_pmf(10)[2]"],
    "ch05-warm-service": ["none_refused = Trial([1, 3, 6], [1, 1, 2], 3).type1_service()"],
    "ch05-warm-time": [
        "trial = Trial([1] * 4, [1] * 4, 3)\n"
        "mean_time, turned_away = trial.expected_time() / a, trial.expected_rejections()"
    ],
    "ch05-warm-move": [
        "from scipy import integrate, stats\n"
        "def running(t): return 1 - stats.gamma.cdf([0.1 * t, 0.3 * t, 0.6 * t], next_plan).prod()\n"
        "next_plan = (1, 6, 13)\n"
        "next_days = integrate.quad(running, 0, 500)[0]",
        "next_plan, next_days = sp.Matrix([1, 6, 13]), 25.9",
    ],
    "ch05-warm-uncertain": [
        "steps = [1 / (lam * (1 - 1 / k))]",
        "steps = [k**k / lam * sp.Integral(u**-k, (u, k, sp.oo)), 1 / lam + 1 / (k * lam - lam)]",
    ],
    "ch05-shelf": ["mean_unused = (2 + x) * (sp.cosh(x) - sp.sinh(x))"],
    "ch05-service": [
        "def service_curve(a, b, s1, s2):\n"
        "    return [Trial([a, b], [s1, s2], H + 1).type1_service() for H in range(s1 + s2)]"
    ],
    "ch05-spare": ["mean_time = 1 / b + 1 / (a + b) - a / (a + b) ** 2"],
    "ch05-paradox": ["paradox = [sp.Matrix([4, 7]), (1, 1), np.array([0, 2]), 2]"],
    "ch05-late": [
        "def staggered_time(rates, stock, target, opens):\n"
        "    return Trial(rates, stock, target, opens=opens).expected_time()"
    ],
}
