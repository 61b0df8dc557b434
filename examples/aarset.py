"""Draw the README's picture: the recommendation for the Aarset data. Run as ``python examples/aarset.py OUT.png``."""

import sys

from matplotlib import pyplot

import pylifedist as ld

choice = ld.select(ld.datasets.load("aarset"))
fits = [choice.best, choice.fits["weibull"]]
figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
ld.plots.probability(fits, left)
ld.plots.hazard(fits, right)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "aarset.png", dpi=90)
