"""Properties of a plain law, by quadrature over the kernels. `pylifedist.properties` offers them."""
