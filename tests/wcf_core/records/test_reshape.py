from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from wcf_core.errors import InputError, WCFWarning
from wcf_core.records import columns
from wcf_core.units import Units

pytestmark = pytest.mark.filterwarnings("error")
LEVELS = (np.arange(25) + 0.5) / 25


@pytest.fixture
def df():
    rng = np.random.default_rng(0)
    unit = rng.permutation(np.repeat([30, 4, 100, 7], 9))
    return pd.DataFrame(
        {"id": unit, "y": rng.normal(size=36), "a": unit % 10 == 0, "x": rng.normal(size=36)}
    )


def build(df, **options):
    return Units.from_long(df, **({"unit": "id", "outcome": "y", "treatment": "a"} | options))


@pytest.mark.parametrize(
    ("rule", "method"), [("hazen", "hazen"), ("paper", "interpolated_inverted_cdf")]
)
def test_units_are_sorted_by_id_and_agree_with_numpy(df, rule, method):
    units = build(df, covariates=["x"], rule=rule)
    assert units.ids.tolist() == [4, 7, 30, 100]
    assert units.A.tolist() == [0, 0, 1, 1]
    assert units.sizes.tolist() == [9] * 4
    expected = [np.quantile(y, LEVELS, method=method) for _, y in df.groupby("id").y]
    np.testing.assert_allclose(units.Q, expected, atol=1e-14)
    np.testing.assert_allclose(units.X["x"], df.groupby("id").x.mean())


def test_survey_weights_place_each_value_at_the_middle_of_its_mass():
    df = pd.DataFrame({"id": 1, "a": 1, "y": [20, 10], "w": [3, 1], "x": [0, 4], "g": ["u", "v"]})
    units = build(df, weight="w", covariates=["x", "g"], levels=[0.125, 0.375, 0.625])
    assert units.Q.tolist() == [[10, 15, 20]]
    assert units.X.iloc[0].to_dict() == {"x": 1, "g=u": 0.75, "g=v": 0.25}


def test_a_unit_can_be_several_columns_or_an_index_level():
    df = pd.DataFrame(
        {"state": list("BABA"), "year": [2, 10, 1, 2], "y": [1, 2, 3, 4], "a": [0, 1, 1, 0]}
    )
    units = build(df.set_index("state"), unit=["state", "year"], cluster="state")
    assert units.ids.tolist() == [("A", 2), ("A", 10), ("B", 1), ("B", 2)]
    assert units.Q[:, 0].tolist() == [4, 2, 3, 1]
    assert units.cluster.tolist() == list("AABB")


def test_constant_covariates_are_kept_exactly_and_gaps_stay_gaps(df):
    df["c"] = np.where(df.id == 7, np.nan, 0.1)
    df["region"] = df.id.map({4: "south", 30: "north", 100: "north"})
    df.loc[df.index[df.id == 4][0], ["c", "region"]] = None
    df["day"] = pd.Timestamp("1970-01-11").date()
    X = build(df.assign(w=df.x.abs()), covariates=["c", "region", "day"], weight="w").X
    np.testing.assert_array_equal(X["c"], [0.1, np.nan, 0.1, 0.1])
    assert X["region"].cat.codes.tolist() == [1, -1, 0, 0]
    assert X["day"].tolist() == [10] * 4


def test_every_dropped_record_is_counted_once_by_reason():
    df = pd.DataFrame(
        [
            *[(1, y, 1, 1, "s") for y in (1, 2, 3)],
            (1, 99, 0, 0, "t"),  # a zero weight takes no part, even in the checks
            (1, 99, 1, None, "s"),
            (1, None, None, 1, "s"),
            (1, 99, None, 1, "s"),
            (1, 99, 1, 1, ""),
            (None, 99, 1, 1, "s"),
            (2, 5, 0, 1, "s"),
        ],
        columns=["id", "y", "a", "w", "school"],
    )
    with pytest.warns(WCFWarning, match=r"7 of 10 records.*Units lost with them: 1 \(2"):
        units = build(df, weight="w", cluster="school", min_size=2)
    reasons = ["unit id", "weight", "outcome", "treatment", "cluster"]
    assert units.dropped == {f"missing {reason}": 1 for reason in reasons} | {
        "zero weight": 1,
        "unit has fewer than 2 records": 1,
    }
    assert (units.Q.min(), units.Q.max()) == (1, 3)


@pytest.mark.parametrize("role", ["treatment", "cluster", "sample_weight"])
def test_a_design_column_that_varies_names_the_units(df, role):
    df["v"] = 0
    df.loc[[df.index[df.id == 7][0], df.index[df.id == 100][3]], "v"] = 1
    with pytest.raises(InputError, match="varies within 2 of 4 units: 7, 100"):
        build(df, **{role: "v"})


@pytest.mark.parametrize("convert", [lambda v: Decimal(repr(v)), repr])
def test_numbers_held_as_objects_give_the_float_result(df, convert):
    held = df.assign(y=df.y.map(convert), x=df.x.map(convert))
    ours, plain = build(held, covariates="x"), build(df, covariates="x")
    np.testing.assert_array_equal(ours.Q, plain.Q)
    pd.testing.assert_frame_equal(ours.X, plain.X)


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_nullable_columns_give_the_plain_result(df, backend):
    df["school"] = df.id.map({4: "u", 7: "v", 30: "u", 100: "v"})
    ours = build(df.convert_dtypes(dtype_backend=backend), cluster="school")
    np.testing.assert_array_equal(ours.Q, build(df).Q)
    assert (ours.A.tolist(), ours.cluster.tolist()) == ([0, 0, 1, 1], list("uvuv"))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("y", "n/a", "'y', row 5, holds 'n/a'"),
        ("x", "n/a", "'x', row 5, holds 'n/a'"),
        ("y", -np.inf, "'y', row 5, holds -inf"),
        ("w", -1, "'w', row 5, holds -1"),
    ],
)
def test_a_bad_cell_is_named(df, name, value, message):
    df = df.assign(w=1).astype({name: object})
    df.loc[5, name] = value
    with pytest.raises(InputError, match=message):
        build(df, covariates=["x"], weight="w")


def test_grades_with_a_letter_among_them_are_labels(df):
    df["grade"] = df.id.map({4: "K", 7: "1", 30: "2", 100: "3"})
    assert build(df, covariates=["grade"]).X["grade"].tolist() == ["K", "1", "2", "3"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcome": "Y"}, "Did you mean 'y'"),
        ({"unit": "idd"}, "Did you mean 'id'"),
        ({"covariates": ["x", "a"]}, "both the treatment and a covariate"),
        ({"min_size": 10}, r"No record is left: unit has fewer than 10 records \(36\)"),
        ({"match_sizes": 1}, "match_sizes must be"),
        ({"rule": "hazn"}, "Did you mean 'hazen'"),
        ({"levels": np.linspace(0.01, 0.99, 1001)}, "past the limit of 1,000"),
        ({"weight": np.ones(36)}, "name of a column"),
    ],
)
def test_mistakes_in_the_call(df, options, message):
    with pytest.raises(InputError, match=message):
        build(df, **options)


def test_limits_on_categories_and_records(df, monkeypatch):
    names = pd.DataFrame({"id": 1, "y": 0, "a": 1, "name": [f"p{i}" for i in range(1001)]})
    with pytest.raises(InputError, match="1,001 categories in covariate 'name'"):
        build(names, covariates=["name"])
    monkeypatch.setattr(columns, "MAX_RECORDS", 35)
    with pytest.raises(InputError, match="36 records is past the limit of 35"):
        build(df)
