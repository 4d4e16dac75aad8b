"""What each column of the village table holds."""

from kenya.data.villages import GRID, QUANTILES

CODEBOOK = {
    "village_code": "The experiment's 12-digit village code",
    "treat": "Treatment: the village's eligible households received transfers",
    "hi_sat": "In a cluster where two thirds of villages were treated, not one third",
    "sat_cluster": "Saturation cluster, numbered from 1",
    "subcounty": "Subcounty",
    "n_hh_sample": "Surveyed households kept",
    "assets_mod": "Their unweighted mean baseline assets, winsorised, PPP dollars",
    "hhsize_bl": "Their unweighted mean baseline household size",
    "elec_bl": "Their unweighted baseline share with electricity",
    "census_hh": "Households in the baseline census",
    "share_biz": "Census share with a business, among those who answered",
    "share_elig": "Census share eligible for a transfer",
    "n_allents_BL": "Baseline enterprises, farms included",
    **{
        name: f"Nondurable spending at level {level:.2f}, shillings a person a year"
        for name, level in zip(QUANTILES, GRID.levels, strict=True)
    },
}
