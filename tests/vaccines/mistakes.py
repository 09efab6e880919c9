"""A typical wrong answer to each exercise of chapter 8, and right answers in other forms."""

MISTAKES = {
    "ch08-warm-share": "price, large_doses = 1.2, 38",
    "ch08-warm-tilt": "tilted_cost, bound = 4.4, 2.429",
    "ch08-warm-short": (
        "def run_out(level, mean, sd, u, h, alpha): return stats.norm.sf(level, mean, sd)"
    ),
    "ch08-warm-fridge": "carrier_price, fridge_price = 0.6, 1.5",
    "ch08-warm-odds": "steps = [first_line, 1 - alpha * sp.log(r * (1 - r) / (g * (1 - g)))]",
    "ch08-chance": (
        "def worst_chance(g, eta):\n"
        "    def backwards(f): return g * np.log(g / f) + (1 - g) * np.log((1 - g) / (1 - f)) - eta\n"
        "    return optimize.brentq(backwards, g, 1 - 1e-15)"
    ),
    "ch08-pack": (
        "def pack(demand, underage, volume, carrier):\n"
        "    levels = np.zeros(len(demand))\n"
        "    for i in np.argsort(underage)[::-1]:\n"
        "        levels[i] = min(demand[i], (carrier - levels @ volume) / volume[i])\n"
        "    return levels"
    ),
    "ch08-spread": "widening = sp.log(r) + (1 / r**2 - 1) / 2",
    "ch08-trip": "trip_variance = sigma**2 * (2 + rho**2)",
    "ch08-empty": "worst_cost = u * mu + u * sigma * sp.sqrt(eta / 2)",
    "ch08-crowded": "crowded = (230, 10, 30)",
    "ch08-fridge": "penta_doses, shelves = 259, 2",
    "ch08-scenarios": (
        "def worst_mean(costs, chances, eta):\n"
        "    weights = chances * np.exp(eta * (costs - np.max(costs)))\n"
        "    return weights @ costs / weights.sum()"
    ),
}

OTHER_FORMS = {
    "ch08-warm-share": [
        (
            "def cost(large, room=112):\n"
            "    small = room - 2 * large\n"
            "    first = (3 * (80 - small) ** 2 + small**2) / 160\n"
            "    return first + (5 * (60 - large) ** 2 + large**2) / 120\n"
            "large_doses = min(range(16, 57), key=cost)\n"
            "price = (cost(large_doses, 111) - cost(large_doses, 113)) / 2"
        )
    ],
    "ch08-warm-tilt": [
        (
            "forecast, tilt = [0.5, 0.3, 0.2], [5 / 19, 6 / 19, 8 / 19]\n"
            "tilted_cost = 2 * tilt[1] + 4 * tilt[2]\n"
            "bound = tilted_cost + 2 / math.log(2) * (0.2 - stats.entropy(tilt, forecast))"
        )
    ],
    "ch08-warm-short": [
        (
            "from scipy.integrate import quad\n"
            "def run_out(level, mean, sd, u, h, alpha):\n"
            "    def weight(v):\n"
            "        cost = max(u * (v - level), h * (level - v))\n"
            "        return math.exp(cost / alpha - ((v - mean) / sd) ** 2 / 2)\n"
            "    above = quad(weight, level, level + 20 * sd)[0]\n"
            "    return above / (above + quad(weight, level - 20 * sd, level)[0])"
        )
    ],
    "ch08-warm-fridge": [
        (
            "from numpy.linalg import solve\n"
            "# Both spaces are full, and the cold product pays both prices.\n"
            "carrier_price, fridge_price = solve([[70, 40], [40, 40]], [230 - 152, 140 - 80])"
        )
    ],
    "ch08-warm-odds": [
        "steps = [1.0 - factors(alpha, sp.log((r / (1 - r)) / (g / (1 - g))))]",
        (
            "steps = [1 - alpha * (sp.log(r) - sp.log(g) - sp.log(1 - r) + sp.log(1 - g)),\n"
            "         1 + alpha * sp.log((1 / r - 1) / (1 / g - 1))]"
        ),
    ],
    "ch08-spread": ["widening = sp.log(1 / r) + 0.5 * r**2 - 0.5"],
    "ch08-trip": ["trip_variance = (sigma + rho * sigma) ** 2 + sigma**2"],
    "ch08-empty": ["worst_cost = u * mu + 2**0.5 * u * sigma * eta**0.5"],
    "ch08-crowded": ["crowded = sp.Matrix([160, 10, 30])"],
}
