"""The plots, by what they draw. `pylifedist.plots` offers them."""
