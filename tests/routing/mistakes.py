"""A typical wrong answer to each exercise of chapter 9, and right answers in other forms."""

MISTAKES = {
    "ch09-warm-period": "period, weekly_cost = 6, 1.557",
    "ch09-warm-ahead": "variance = 21 * tau",
    "ch09-warm-schedule": "all_three, cost_a_week = 20, 69 / 6 + 1 + 4.5",
    "ch09-warm-prices": "prices = [7, 11, 13]",
    "ch09-warm-root": "steps = [first_line, ('>=', sp.sqrt(K * a))]",
    "ch09-weeks": (
        "def weekly_shortages(rate, stock, tau):\n"
        "    return routing.poisson_shortage(rate * np.arange(1, tau + 1), stock)"
    ),
    "ch09-diary": (
        "def fewest_trips(periods, phases, m):\n"
        "    due = [sum(t % p == j for p, j in zip(periods, phases)) for t in range(max(periods))]\n"
        "    return [math.ceil(count / m) for count in due]"
    ),
    "ch09-correlation": "correlation = alpha / beta**2",
    "ch09-vial": "one_dose = tau * alpha / beta - 1 + (beta / (beta + 1)) ** (tau * alpha)",
    "ch09-full": "six_places = [10, 11, 12, -10, -11, -12]",
    "ch09-fridge": "fridge_clinic, fridge_saving = 6, 0.01",
    "ch09-censored": (
        "def rate_after_stockout(alpha, beta, tau, stock):\n"
        "    return (alpha + stock) / (beta + tau)"
    ),
    "ch09-split": (
        "def split_cost(d, order, k, m):\n"
        "    trips = [[0, *order[i : i + m], 0] for i in range(0, len(order), m)]\n"
        "    return sum(k + sum(d[i][j] for i, j in pairwise(trip)) for trip in trips)"
    ),
}

OTHER_FORMS = {
    "ch09-warm-period": [
        (
            "from scipy.stats import poisson\n"
            "period = routing.best_period(20, 125, trip_cost=7)\n"
            "lost = sum((y - 125) * poisson.pmf(y, 20 * period) for y in range(126, 300))\n"
            "weekly_cost = (7 + lost) / period"
        )
    ],
    "ch09-warm-ahead": [
        (
            "from scipy.stats import nbinom\n"
            "points = [(t, round(nbinom.var(108, 6 / (6 + t)))) for t in (1, 2, 3)]\n"
            "variance = sp.interpolate(points, tau)"
        ),
        "variance = 18.0 * tau * (1 + tau / 6)",
    ],
    "ch09-warm-schedule": [
        (
            "road = [[abs(x - y) for x in (0, 2, 4, 5)] for y in (0, 2, 4, 5)]\n"
            "psi = routing.District(road, [1] * 3, [1] * 3, trip_cost=3, max_stops=2).routing_cost\n"
            "all_three = psi([1, 2, 3])\n"
            "weeks = [[i for i in (1, 2, 3) if t % i == 0] for t in range(6)]\n"
            "cost_a_week = (sum(map(psi, weeks)) + 3 * 1 + 2 * 4.5) / 6"
        )
    ],
    "ch09-warm-prices": ["prices = (5.5, 5.5, 7.5)", "prices = sp.Matrix([2, 9, 4])"],
    "ch09-warm-root": [
        'steps = [sp.sqrt((K / tau - a * tau) ** 2 + 4 * a * K), ("≥", sp.sqrt(4 * a * K))]',
        "steps = [('>=', 2 * (K * a) ** 0.5)]",
        "steps = [('>=', K / sp.sqrt(K / a) + a * sp.sqrt(K / a))]",
        (
            "square = factors(1 / tau, (sp.sqrt(K) - tau * sp.sqrt(a)) ** 2)\n"
            "steps = [square + sp.sqrt(4 * K * a), ('>=', factors(2, sp.sqrt(K), sp.sqrt(a)))]"
        ),
        "steps = [K / tau + a * tau, ('>=', 2 * sp.sqrt(K / tau * a * tau))]",
    ],
    "ch09-correlation": ["correlation = 1 - beta / (beta + 1)"],
    "ch09-vial": ["one_dose = tau * alpha / beta - 1 + sp.exp(-alpha * sp.log(1 + tau / beta))"],
    "ch09-full": ["six_places = [z for z in (10, -5 + 9 * sp.I, -5 - 9 * sp.I) for _ in range(2)]"],
}
