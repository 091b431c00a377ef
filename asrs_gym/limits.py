"""Sizes past which input is refused at once. docs/limits.md gives the reasons."""

MAX_FILE_BYTES = 100_000_000
MAX_FILE_ROWS = 2_000_000
MAX_FILE_COLUMNS = 16_384  # as in a spreadsheet
MAX_SHEET_CELLS = 30_000_000  # rows x columns, with the empty cells between
MAX_REQUESTS_PER_SIDE = 5_000  # for one crane
MAX_ENV_REQUESTS = 1_000
MAX_MILP_REQUESTS = 300
MAX_EXACT_REQUESTS = {1: 14, 2: 14, 3: 12, 4: 12}  # for tours, by the number of shuttles
MAX_BOUND_REQUESTS = 300  # for tours
MAX_RACK_LANES = 250_000  # columns x tiers
MAX_LIVE_RACK_LANES = 20_000
MAX_RACKS = 1_000_000
MAX_DEPTHS = 12
MAX_SHUTTLES = 4
MAX_HEIGHT_M = 10  # so that centimetres are not taken for metres
MAX_VECTOR_BYTES = 2_000_000_000
MAX_RELEASE_SECONDS = 10**12
MAX_MASS_KG = 10**6
MAX_SKUS = 100_000
MAX_STOCK_PALLETS = 10_000_000
MAX_STUDY_REQUESTS = 10_000_000
MAX_SIMULATED_REQUESTS = 30_000_000  # over all policies and seeds
MAX_STUDY_RUNS = 1_000_000
MAX_DUE_SECONDS = 30 * 86_400
MAX_WINDOW = 100
