"""A typical wrong answer to each exercise of chapter 6, and right answers in other forms."""

MISTAKES = {
    "ch06-warm-periods": "best_score, whole_night = 0.746, 0.4 + 0.6 * 0.7462",
    "ch06-warm-clock": "to_come = 0.8 * t - 0.03 * t**2",
    "ch06-warm-bound": (
        "def upper_bound(n, x, q): return max(stats.poisson.cdf(n, x), math.exp(-x * q**n))"
    ),
    "ch06-warm-first": "switch, chance = 0.522, 1 + (1 - 0.7**4) * 0.4",
    "ch06-warm-early": "steps = [first_line, (q - p * s) ** 2]",
    "ch06-plan": (
        "def plan_success(plan, x, q):\n"
        "    all_met = np.cumprod([1 - q**i for i in plan])\n"
        "    return stats.poisson.pmf(range(1, len(plan) + 1), x) @ all_met"
    ),
    "ch06-clock": "to_come, chance_now = 6.4, units.success_probability(12, 6.4, 0.4)",
    "ch06-three": "three_delivered = 3 + 2 * (1 - q) * x + (1 - q) ** 2 * x**2 / 2",
    "ch06-returns": "increasing = (10, 3, 0.5)",
    "ch06-switch": "switch = q / (1 - q)",
    "ch06-lease": "least_cost, at_dusk = 196, 5",
    "ch06-forecast": (
        "def with_forecast(n, x, q):\n"
        "    all_met = [1] + [(1 - q ** (n // k)) ** k for k in range(1, n + 1)]\n"
        "    return stats.poisson.pmf(range(n + 1), x) @ all_met"
    ),
    "ch06-policy": (
        "def policy_success(rule, n, x, q):\n"
        "    grid = np.linspace(0, x, 2001)\n"
        "    Phi = np.ones((n + 1, grid.size))\n"
        "    for stock in range(1, n + 1):\n"
        "        used = rule(stock, x)\n"
        "        worth = (1 - q**used) * Phi[stock - used]\n"
        "        Phi[stock] += integrate.cumulative_trapezoid(worth, grid, initial=0)\n"
        "    return np.exp(-x) * Phi[n, -1]"
    ),
}

OTHER_FORMS = {
    "ch06-warm-periods": [
        (
            "from lesson_lib.units import discrete_success\n"
            "whole_night = discrete_success(3, 2, 0.3, 0.6)[3]\n"
            "best_score = (whole_night - 0.4 * discrete_success(3, 1, 0.3, 0.6)[3]) / 0.6"
        ),
        "best_score, whole_night = 0.746, 0.841",
    ],
    "ch06-warm-clock": [
        ("h = sp.Symbol('h')\nto_come = sp.Integral(0.8 - 0.06 * h, (h, 10 - t, 10))"),
        "to_come = t * (0.2 + (0.2 + 0.6 * t / 10)) / 2",
    ],
    "ch06-warm-bound": [
        (
            "def upper_bound(n, x, q):\n"
            "    chances = stats.poisson.pmf(range(200), x)\n"
            "    reusable = sum(chance * (1 - q**n) ** k for k, chance in enumerate(chances))\n"
            "    return min(sum(chances[: n + 1]), reusable)"
        )
    ],
    "ch06-warm-first": [
        (
            "from lesson_lib import units\n"
            "grid = [k / 10_000 for k in range(10_000)]\n"
            "switch = sum(units.best_allocation(4, grid, 0.7) == 4) / 10_000\n"
            "chance = units.success_probability(4, 0.4, 0.7)"
        )
    ],
    "ch06-warm-early": [
        "steps = [0.5 * (p * s - q) ** 2]",
        "steps = [sp.Integral(y, (y, 0, q - p * s)), factors(p**2 / 2, (s - q / p) ** 2)]",
    ],
    "ch06-three": ["y = x * sp.Abs(1 - q)\nthree_delivered = (3 + 2 * y + 0.5 * y**2) / sp.E**x"],
    "ch06-returns": ["increasing = sp.Matrix([2, 3, sp.Rational(1, 20)])"],
    "ch06-switch": ["switch = sp.log(1 - q) - sp.log(1 - 2 * q)"],
}
