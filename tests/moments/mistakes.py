"""A typical wrong answer to each exercise of chapter 4, and right answers in other forms."""

MISTAKES = {
    "ch04-warm-line": "line, worst = (0, 1 / 5), [0.7, 0, 0, 0, 0.3, 0]",
    "ch04-warm-pivot": "weight, entering, new_bound = -1.6, 2, 10.2",
    "ch04-warm-crew": "lower, upper = 60 / 2.4, 46",
    "ch04-warm-valves": "S2, at_least = 1.8, 1.5 - 1.8",
    "ch04-warm-block": "steps = [first_line, t**2 / 12]",
    "ch04-log": (
        "def failure_moments(log, m):\n"
        "    return [np.mean(np.sum(log, axis=1) ** k) for k in range(m + 1)]"
    ),
    "ch04-cantelli": "best_bound = sigma**2 / d**2",
    "ch04-impostor": "impostor = [0, 1 / 12, 5 / 12, 0, 5 / 12, 1 / 12, 0]",
    "ch04-weights": (
        "def basis_weights(basis, known):\n"
        "    rows = np.vander(np.array(basis, float), increasing=True).T\n"
        "    return np.linalg.solve(rows, np.array(known, float))"
    ),
    "ch04-pivot": (
        "def entering(basis, leaving, n):\n"
        "    return leaving + 2 if leaving + 1 in basis else leaving - 2"
    ),
    "ch04-union": "union_bound = S1 - S2 + S3",
    "ch04-steak": "safe_order, guarantee = 36, 22.0",
    "ch04-floor": (
        "def with_floor(known, f, floor):\n"
        "    result = moments.bounds(range(len(f)), known, f)\n"
        "    return max(result.lower, np.dot(floor, f)), result.upper"
    ),
}

OTHER_FORMS = {
    "ch04-warm-line": [
        "from lesson_lib.moments import bounds\n"
        "found = bounds(range(1, 7), [1, sp.Rational(11, 5)], [0, 0, 0, 0, 1, 1])\n"
        "line, worst = found.upper_certificate, found.upper_distribution",
        "line, worst = sp.Matrix([-1, 1]) / 4, sp.Matrix([7, 0, 0, 0, 3, 0]) / 10",
    ],
    "ch04-warm-pivot": [
        "from lesson_lib.moments import bounds\n"
        "found = bounds(range(5), [1, 2.6], [2, 7, 9, 12, 16])\n"
        "entering = max(z for z in range(5) if found.upper_distribution[z])\n"
        "weight, new_bound = -1.6, found.upper"
    ],
    "ch04-warm-crew": [
        "from lesson_lib.moments import bounds\n"
        "found = bounds(range(1, 7), [1, 2.4], [60, 30, 20, 15, 12, 10])\n"
        "lower, upper = found.lower, found.upper"
    ],
    "ch04-warm-valves": [
        "from lesson_lib.moments import bounds\n"
        "S2 = sp.binomial(6, 2) * 0.12\n"
        "at_least = bounds(range(7), [1, 1.5, 1.8], [0] + [1] * 6, binomial=True).lower"
    ],
    "ch04-warm-block": [
        "steps = [t**2 / 3 - t / 2 + 1 / 6 - (t**2 / 4 - t / 2 + 1 / 4), (t**2 - 1) / 12]",
        "steps = [t**2 / 12 - 1 / 12]",
        "steps = [sp.Sum((z - 0.5 * (t - 1)) ** 2, (z, 0, t - 1)) / t, factors(t**2 - 1) / 12]",
    ],
    "ch04-cantelli": [
        "mu = sp.Symbol('mu')\n"
        "best_bound = sigma**2 / (sigma**2 + (mu + d) ** 2 - mu * (mu + 2 * d))"
    ],
    "ch04-impostor": [
        "impostor = sp.Matrix([1, 4, 35, 0, 35, 4, 1]) / 80",
        "impostor = [sp.Float(k / 80) for k in (1, 4, 35, 0, 35, 4, 1)]",
    ],
    "ch04-weights": [
        "def basis_weights(basis, known):\n"
        "    rows = [[sp.S(z) ** k for z in basis] for k in range(len(basis))]\n"
        "    return sp.Matrix(rows).solve(sp.Matrix(known))"
    ],
    "ch04-union": ["union_bound = S1 + (3 * S3 - (2 * j - 1) * S2) / sp.binomial(j + 1, 2)"],
}
