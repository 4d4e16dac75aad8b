"""Values from the author's archive, by which inputs and builds are checked."""

HASHES = {
    "wage quantiles": "eb4d0b39cf763581b0ae9ac0eb552e8456041e1fc1916d374c326f3b2e72df9c",
    "treatment labels": "010cb77d297ffa64faa7b4534549f48847e466b90a66193a518498d9b31c2e8d",
    "lagged median wages": "3eaa4b8a0e4f2731e0019bf81a6ba16874cf5180ac2ebe4b995c40e9b8581062",
}
# The archive has no file checksums. These digests are of the copies on which the paper's numbers
# were reproduced.
CONTENTS = {
    "minwage/panel_with_lags.csv": "a8e8433f44481de5",
    "minwage/national_quantiles.csv": "5692bce43686c767",
    "minwage/eurostat_inputs_incY2024.csv": "fd17a9b34148199c",
    "minwage/nordic_qstar_k25_grid.csv": "e728ba15569a7abf",
    "minwage/cpi_urs_quarterly_2016base.csv": "a119bdb2bd0f7ed8",
}
US_RECORDS = {2000: 105_655, 2016: 93_845}
US_MEDIAN = "17.6922"
CPI = {1999: 69.393776, 2000: 71.750072, 2016: 100.0}
NORDIC_MEDIAN = "26583.71"
# The scaled Nordic benchmark, by zero-based level.
NORDIC_ENTRIES = {0: 4.512547, 2: 9.695411, 12: 17.6922, 22: 30.089539, 24: 45.675871}

EVENTS_BY_YEAR = {
    "A1": (6, 5, 4, 4, 3, 3, 6, 19, 7, 22, 4, 1, 1, 0, 3, 16, 13),
    "A2": (6, 5, 4, 4, 3, 3, 6, 19, 25, 40, 27, 1, 1, 0, 3, 16, 13),
    "A3": (11, 11, 12, 12, 13, 14, 18, 30, 33, 28, 15, 18, 19, 20, 22, 30, 30),
}
MEAN_RISE = 0.7158448934517139
# Records, total weight and median wage of DC, Maryland and Virginia.
EXTRACT_ROWS = {
    2017: (
        (2057, 2684003.5457, 31.774494),
        (1185, 17387081.1622, 25.419693),
        (1690, 24043607.0642, 20.561738),
    ),
    2018: (
        (1958, 2772432.8126, 32.166859),
        (1265, 18557493.6553, 23.895449),
        (1780, 26396942.8318, 21.012102),
    ),
}

# Fits that the archive holds and the paper does not print, by variant and seed.
ARCHIVED_FUNCTIONALS = ("mean", "p10")
ARCHIVED_FITS: dict[tuple[str, int | None], tuple[str, ...]] = {
    ("placebo", 0): ("-0.118", "0.038"),
    ("placebo", 1): ("0.094", "0.011"),
    ("placebo", 2): ("-0.046", "-0.035"),
    ("A2", 0): ("0.243", "0.185"),
    ("A3", 0): ("0.130", "0.168"),
    ("year", 0): ("0.336", "0.233"),
    ("without_CA", 0): ("0.268", "0.210"),
    ("without_NY", 0): ("0.236", "0.205"),
    ("without_TX", 0): ("0.313", "0.197"),
    ("window_1980_2016", 0): ("0.440", "0.262"),
    ("window_1980_2016", 1): ("0.398", "0.251"),
    ("window_2017_2022", 0): ("0.720", "0.344"),
    ("first_difference", 0): ("0.226", "0.197"),
    ("first_difference", 1): ("0.227", "0.194"),
}
