"""What a reader needs beside the tables: the terms, and the paper's number for each exhibit."""

from dataclasses import replace

from applications.reporting.charts import Chart
from applications.reporting.report import Block, Section
from applications.reporting.tables import Table

NUMBERS = {
    "tables/full_results_ls": "Table 1",
    "tables/full_results_s": "Table 2",
    "tables/full_results_z": "Table 3",
    "tables/sensitivity_km_a": "Table 4a",
    "tables/sensitivity_km_b": "Table 4b",
    "tables/sensitivity_factorial": "Table 5",
    "tables/sensitivity_resolution": "Table 6",
    "tables/sensitivity_assignment": "Table 7",
    "tables/sensitivity_alignment": "Text to table 7",
    "tables/sensitivity_propensity": "Table 8",
    "tables/sensitivity_propensity_note": "Note to table 8",
    "tables/sensitivity_placebo": "Table 9",
    "tables/sample_size_ls": "Table 10",
    "tables/sample_size_s": "Table 11",
    "tables/sample_size_z": "Table 12",
    "figures/selected_designs": "Figure 1",
    "figures/all_designs": "Figure 4",
    "figures/zero_designs": "Figure 5",
    "figures/resolution": "Figure 6",
    "figures/assignment": "Figure 7, first part",
    "figures/propensity": "Figure 7, second part",
    "figures/nulls": "Figure 8",
    "figures/sample_size": "Figure 9",
}

TERMS = Section(
    "Terms",
    [
        [
            "A design is a recipe for data whose truth is known. LS designs shift location and "
            "shape, S designs are stress tests, Z designs have units that are zero throughout, and "
            "SYM designs vary how treatment is assigned.",
            "n counts units, K quantile levels and R replications, which are fresh samples. M "
            "counts particles, the quantile vectors of which a fitted law is made.",
            "WCF is Wasserstein Causal Forests, as in the paper or with this package's default. "
            "DRF (distributional random forests) and Causal-DRF are the paper's two rivals.",
            "Law is the error of the fitted distribution of a unit's outcome: a squared maximum "
            "mean discrepancy. Like every error here, it is better when lower.",
            "TATE is the error of the average effect on a unit's mean, SD, skewness and upper-half "
            "mean, and TCATE the same within four strata of one covariate. Ref. marks effects on "
            "the distance to a reference distribution, and mass the share of zero units.",
            "A plug-in effect is read off the fitted law. A calibrated one is corrected by the "
            "residuals, weighted by the propensity: a unit's probability of treatment. The usual "
            "such correction is AIPW, augmented inverse probability weighting.",
            "A published line is the paper's. A replicated line follows the published procedure. "
            "A corrected line changes what the table's note names. SE is a standard error.",
        ]
    ],
)


def numbered(block: Block) -> Block:
    if isinstance(block, Table) and block.name in NUMBERS:
        return replace(block, title=f"{NUMBERS[block.name]}: {block.title}")
    if isinstance(block, Chart) and block.name in NUMBERS:
        return replace(block, caption=f"{NUMBERS[block.name]}. {block.caption}")
    return block
