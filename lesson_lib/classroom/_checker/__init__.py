"""What stands behind a tick.

`notation` writes out abbreviations, `conditions` and `danger_points` find test points, and
`numbers` works a line out at one of them without SymPy's help. `rules` does the calculus, and
`proving`, `signs` and `constants` the algebra. A step beyond the rules may still pass, without a
tick, unless `hazards` objects. `steps` and `premise` give the verdicts on the later lines and on
the first.
"""
