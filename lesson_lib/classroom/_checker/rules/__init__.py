"""The rules of calculus that can earn a tick, each applied only once its hypotheses are proved.

SymPy's own sums, integrals and limits assume that parameters are generic, so they are never
trusted here. SymPy may suggest an antiderivative, which is then checked by differentiating it.
"""
