"""What each column of the state-year table holds."""

from minwage.data.panel import GRID, QUANTILES

CODEBOOK = {
    "unit": "State's postal code and year",
    "statefips": "State's FIPS code",
    "year": "Calendar year",
    "n_obs": "Survey records kept",
    "w_sum": "Sum of their earnings weights, about 12 times the persons represented",
    **{
        name: f"Hourly wage at level {level:.2f}, 2016 dollars"
        for name, level in zip(QUANTILES, GRID.levels, strict=True)
    },
    "below_share": "Weighted share paid less than the real minimum wage",
    "hsl_share": "Weighted share with high school or less",
    "female_share": "Weighted share of women",
    "A1": "Treatment: real rise over $0.25, nominal rise, and not only a federal one",
    "A2": "The real minimum wage rose by more than $0.25",
    "A3": "The state's minimum wage is above the federal one",
    "rmw": "min_mw in 2016 dollars",
    "min_mw": "Lowest daily minimum wage of the year, federal floor included, nominal",
    "min_fed_mw": "Lowest daily federal minimum wage of the year, nominal",
    "fed_only": "The federal rate rose, and was the state's rate in both years",
    "rmw_lag": "Last year's rmw",
    "log_mw_lag": "Logarithm of last year's rmw",
    "med_wage_lag": "Last year's median wage (q13)",
    "p10_wage_lag": "Last year's tenth percentile (q3)",
    "w_sum_lag": "Last year's w_sum",
    "below_share_lag": "Last year's below_share",
    "hsl_share_lag": "Last year's hsl_share",
    "female_share_lag": "Last year's female_share",
}
