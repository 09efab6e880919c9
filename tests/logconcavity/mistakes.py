"""A typical wrong answer to each exercise of chapter 3, and right answers in other forms."""

MISTAKES = {
    "ch03-warm-entry": "smallest, largest = 11, 36",
    "ch03-warm-panjer": "multiple, least_rate = 7.5, 0.4 / 0.6**2",
    "ch03-warm-density": "difference = (3 + 4 * y) ** 2 - 4 * (1 + 3 * y + 2 * y**2)",
    "ch03-warm-budgets": "first_budget, least_cost = 147, 220.5",
    "ch03-warm-mixture": "steps = [first_line, factors(1, sp.expand(first_line))]",
    "ch03-fault": (
        "def first_fault(a):\n"
        "    return next((n for n in range(1, len(a) - 1) if a[n] ** 2 < a[n - 1] * a[n + 1]), -1)"
    ),
    "ch03-binomial": "ultra_ratio = (1 + 1 / n) * (1 + 1 / (m - n))",
    "ch03-hansen": "least_rate = (r + 1) / (2 * r * (1 - u) ** r)",
    "ch03-unimodal": "one_peak = [1, 3, 2, 1]",
    "ch03-chebyshev": "difference = c - x**2",
    "ch03-geometric": (
        "def compound_geometric(u, q, n_max):\n"
        "    p = [1 - u]\n"
        "    for n in range(1, n_max + 1):\n"
        "        p.append(u * sum(q[j] * p[n - j] for j in range(1, min(n + 1, len(q)))))\n"
        "    return p"
    ),
    "ch03-reserve": "reserve, true_risk = 72, 0.5",
    "ch03-share": (
        "def best_chance(pmfs, total):\n"
        "    given = [0] * len(pmfs)\n"
        "    for _ in range(total):\n"
        "        given[np.argmax([sum(p[b + 1 : b + 2]) for p, b in zip(pmfs, given)])] += 1\n"
        "    return np.prod([sum(p[: b + 1]) for p, b in zip(pmfs, given)])"
    ),
}

OTHER_FORMS = {
    "ch03-warm-entry": [
        "from lesson_lib.logconcavity import is_log_concave\n"
        "smallest, *_, largest = (x for x in range(99) if is_log_concave([3, 9, x, 12, 4]))"
    ],
    "ch03-warm-panjer": [
        "multiple, least_rate = 5**3 / 6 * 0.6**3 + 5**2 / 2 * 2 * 0.6 * 0.4, 2.22"
    ],
    "ch03-warm-density": [
        "from sympy.stats import Gamma, density\n"
        "g = sum(f * density(Gamma('S', k, 1))(y) for k, f in [(1, 1), (2, 3), (3, 2)])\n"
        "difference = -((g * sp.exp(y)) ** 2) * sp.log(g).diff(y, 2)"
    ],
    "ch03-warm-budgets": [
        "least_cost, first_budget = min((0.9 * b + 0.6 * c, b)\n"
        "    for b in range(201) for c in range(201) if 100 * b * c >= 54 * 200**2)"
    ],
    "ch03-warm-mixture": [
        "steps = [A * B * (u * v) ** n * (2 - u / v - v / u)]",
        "steps = [-A * B * u**n * v**n * ((u / v) ** 0.5 - (v / u) ** 0.5) ** 2]",
        "steps = [sp.expand(first_line), factors(-A, B, u**n, v**n, u - v, u - v) / (u * v)]",
    ],
    "ch03-binomial": [
        "f = sp.factorial\nultra_ratio = f(m - n - 1) * f(m - n + 1) / f(m - n) ** 2"
    ],
    "ch03-hansen": ["least_rate = (1 + 1 / r) * sp.exp(-r * sp.log(1 - u))"],
    "ch03-unimodal": ["one_peak = sp.Matrix([3, 1, 1, 1])", "one_peak = np.array([1.0, 1, 1, 3])"],
    "ch03-chebyshev": ["difference = (-1) ** n * (-c) ** (n - 1) * (x**2 - c)"],
}
