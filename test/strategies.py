"""What the property-based tests draw from."""

import numpy as np
from hypothesis import strategies as st

randoms = st.integers(0, 10**6).map(np.random.default_rng)
