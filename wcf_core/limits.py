"""The sizes past which input is refused at once, rather than left to exhaust the machine."""

from wcf_core.errors import InputError

MAX_UNITS = 2_000_000
MAX_COVARIATES = 1_000
MAX_CATEGORIES = 1_000  # of one covariate
MAX_COLUMNS = 3_000  # once every category has its own
MAX_CELLS = 500_000_000  # units times those columns
MAX_UNIT_PERIODS = 50_000_000  # of a panel, seen or not
MAX_ARMS = 6
MAX_LEVELS = 1_000
MIN_PER_ARM = 5  # one for each of the default's folds
MIN_PER_ARM_IN_BLOCKS = 3  # the design needs no propensity model, and three pairs give a t test


def check_limit(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}. {remedy}")
