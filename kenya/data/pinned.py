"""Values from the author's archive, by which inputs and builds are checked."""

HASHES = {
    "quantiles": "c8f038259974124a57ae1abe7f212d87c0a5493565d4dc989b692b666054aed8",
    "treatment labels": "3dca79eb46fce8d6e6b952f09aefe3026697f7d473f2fb23f53c827bad70141c",
    "baseline assets": "5a5a970da92ab075ebc55e90ec7ad277fa1bf19b09c55cf9c47ecf971d328ec5",
    "control quantiles": "51b55ece90de50000f8c6253177e5f4c0ca41f6fb31807a367f3ceb7a7a2fc10",
}
# The archive has no file checksums. These digests are of the copies on which the paper's numbers
# were reproduced.
CONTENTS = {
    "kenya/village_quantiles.csv": "55c191c37df57778",
    "kenya/village_covariates.csv": "e00433ced3418a38",
    "kenya/q_star.csv": "7259251ba0191bd6",
}
DESIGN_HASH = "eca30018e0afb0e216764e629d4022700438e1b0a294e3aff761d70c7bd4af68"
# Shillings a dollar: the median ratio of the household file's two spending columns.
STUDY_RATE = 46.4899999933651
CAP = 43827.14155840261
KIHBS = (
    *(17870.95, 22305.34, 25536.93, 32276.00, 35709.46, 38234.62, 41692.00, 44297.82, 47770.67),
    *(51183.27, 54734.64, 58881.02, 63575.49, 67952.08, 72845.48, 77926.05, 84198.34, 92326.85),
    *(100737.55, 112196.09, 119872.06, 139961.12, 184692.24, 264041.41, 321974.55),
)
LORENZ_MEAN, LORENZ_GINI = 5.133686869652, 0.403779009938

# Fits that the archive holds and the paper does not print, by variant and seed (None: their mean).
ARCHIVED_FUNCTIONALS = ("mean", "sd", "reference_control")
ARCHIVED_FITS: dict[tuple[str, int | None], tuple[str, ...]] = {
    ("placebo", 0): ("-103.8",),
    ("placebo", 1): ("1163.6",),
    ("placebo", 2): ("-461.5",),
    ("low_saturation", None): ("980", "-3276", "-6620"),
    ("high_saturation", None): ("1890", "4133", "1641"),
    ("min_15", None): ("5465", "6909", "-3012"),
    ("noise", 0): ("2377.0",),
    ("noise", 1): ("1976.1",),
    ("noise", 2): ("-1426.8",),
    ("total", 0): ("1232", "-687", "-3633"),
    ("log", 0): ("0.0440", "0.0125", "0.0066"),
}
