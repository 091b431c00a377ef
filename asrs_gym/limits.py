"""Sizes past which input is refused at once. docs/limits.md gives the reasons."""

MAX_FILE_BYTES = 100_000_000
MAX_FILE_ROWS = 2_000_000
MAX_REQUESTS_PER_SIDE = 5_000  # for one crane
MAX_ENV_REQUESTS = 1_000
MAX_MILP_REQUESTS = 500
MAX_RACK_LANES = 250_000  # columns x tiers
MAX_RACKS = 1_000_000
MAX_VECTOR_BYTES = 2_000_000_000
MAX_RELEASE_SECONDS = 1e12
MAX_MASS_KG = 1e6
