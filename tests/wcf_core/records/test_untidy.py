"""Untidy tables in Python give the tidy table's units, or say what is wrong."""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from wcf_core import Grid, InputError, Panel, Units, WCFWarning
from wcf_core.covariates import Encoder
from wcf_core.datasets import example_panel, example_records
from wcf_core.missing import undeclared_codes

pytestmark = pytest.mark.filterwarnings("error::wcf_core.WCFWarning")
ROLES = {"unit": "class_id", "outcome": "score", "treatment": "tutoring"}
MORE = {"covariates": ["region", "lunch"], "cluster": "school"}


@pytest.fixture(scope="module")
def pupils():
    return example_records(40, 12)


def assert_same(units, expected):
    np.testing.assert_array_equal(units.Q, expected.Q)
    np.testing.assert_array_equal(units.A, expected.A)
    np.testing.assert_array_equal(*(Encoder.learn(u.X).encode(u.X) for u in (units, expected)))
    np.testing.assert_array_equal(*(pd.factorize(u.cluster)[0] for u in (units, expected)))


@pytest.mark.parametrize(
    "column",
    [
        lambda t: t["region"],
        lambda t: t.query("lunch == 1 or index < 50")["region"],
        lambda t: (t["experience"] > 9).rename(None),
        lambda t: t.set_axis(t.index.rename("pupil") + 1)["region"],
        lambda t: t[["region"]],
    ],
)
def test_a_column_of_the_records_is_not_taken_for_one_of_the_units(pupils, column):
    units = Units.from_long(pupils, **ROLES)
    by_hand = Units(units.X, units.A, units.Q, ids=np.arange(1, 41))
    for use in (units.align, units.subset(np.arange(30)).align, by_hand.align):
        with pytest.raises(InputError, match="column of the records.*groupby"):
            use(column(pupils), "by")
    with pytest.raises(InputError, match="column of the records"):
        units.replace(cluster=column(pupils))


def test_a_lookup_by_unit_id_still_serves(pupils):
    units, region = Units.from_long(pupils, **ROLES), pupils.groupby("class_id")["region"].first()
    few = units.subset([3, 5])
    for lookup in (region, pd.Series(region.to_dict() | {99: "West"})):
        assert few.align(lookup, "by").tolist() == region[[4, 6]].tolist()
    one_each = pd.DataFrame({"class_id": [1, 0, 2], "score": 1.0, "tutoring": 0, "z": list("abc")})
    with pytest.raises(InputError, match="column of the records"):
        Units.from_long(one_each, **ROLES).align(one_each["z"], "by")


DAYS = np.arange(18_000, 18_600, 20)
DATES = pd.Series(pd.to_datetime(DAYS, unit="D"))


@pytest.mark.parametrize(
    "held",
    [
        DATES,
        DATES.astype("datetime64[s]").dt.tz_localize("UTC"),
        DATES.dt.date,
        DATES.astype(str),
        DATES.dt.strftime("%d %b %Y").astype(object),
        DATES.dt.strftime("%m/%d/%Y"),
        DATES.dt.to_period("D"),
        DATES.astype(pd.ArrowDtype(pa.date32())),
        pd.Series(pd.to_timedelta(DAYS, unit="D")),
        pd.Series(DAYS).astype(str),
        pd.Series(DAYS).map(Decimal),
    ],
    ids=lambda held: f"{held.dtype} {held[0]}",
)
def test_dates_and_numbers_are_amounts_whatever_holds_them(held):
    encoder = Encoder.learn(held.to_frame("start"))
    for new in (held, DATES, held[:1]):
        np.testing.assert_array_equal(encoder.encode(new.to_frame("start"))[:, 0], DAYS[: len(new)])
    records = pd.DataFrame({"class_id": DAYS, "score": 1.0, "tutoring": 0, "start": held})
    np.testing.assert_array_equal(
        Units.from_long(records, **ROLES, covariates="start").X["start"], DAYS
    )


def test_whole_numbers_that_units_share_stay_labels_as_text():
    assert Encoder.learn(pd.DataFrame({"school": np.arange(60) // 2}).astype(str)).source.size == 30


WAGES = np.random.default_rng(0).lognormal(3, 0.4, 2000)


@pytest.mark.parametrize(
    ("rest", "codes"),
    [
        (WAGES, [9999998, 9999999]),
        (WAGES, [-88, -77]),
        (WAGES, [-9, 999.9]),
        (WAGES, [-1]),
        (WAGES, [123456]),
        (WAGES, [2147483647]),
        (WAGES, [float(np.float32(99999999))]),
        (WAGES, [float(np.float32(9999.99))]),
        (np.log(WAGES) - 3, [-99]),
        (np.arange(2000) % 60 + 18, [97, 98, 99]),
        (np.arange(2000) % 5 + 1, [8, 9]),
        (np.arange(2000) % 2, [-8]),
    ],
)
def test_missing_codes_are_found_with_their_counts(rest, codes):
    assert undeclared_codes(np.r_[rest, np.repeat(codes, 40)].astype(float)) == dict.fromkeys(
        codes, 40
    )


def test_real_tails_top_codes_and_scales_are_not_codes():
    rng = np.random.default_rng(0)
    for size in (100, 1000, 30_000) * 10:
        tails = [
            rng.pareto(1.1, size),
            rng.standard_cauchy(size),
            rng.negative_binomial(0.5, 0.1, size),
        ]
        capped = [
            np.minimum(rng.lognormal(6.5, 1, size), 999),
            rng.lognormal(5, 0.1, size) * (rng.random(size) < 0.7),
        ]
        scales = [rng.integers(-3, 4, size), rng.integers(-1, 2, size), rng.integers(0, 100, size)]
        assert not any(undeclared_codes(v.astype(float)) for v in (*tails, *capped, *scales))


def test_a_code_is_pointed_out_and_declared_for_its_own_column(pupils):
    coded = pupils.assign(
        score=pupils["score"].mask(pupils.index % 10 == 0, -88), rank=np.arange(len(pupils)) - 100
    )
    count = (coded["score"] == -88).sum()
    with pytest.warns(
        WCFWarning, match=rf"'score'.*-88 \({count} times\).*missing={{'score': \[-88\]}}"
    ):
        raw = Units.from_long(coded, **ROLES)
    with pytest.warns(WCFWarning, match="'Q'.*-88"):
        Units(raw.X, raw.A, np.where(raw.Q < 0, -88, raw.Q))
    with pytest.warns(WCFWarning, match="missing outcome"):
        units = Units.from_long(coded, **ROLES, covariates="rank", missing={"score": [-88]})
    expected = Units.from_long(coded.query("score > 0"), **ROLES, covariates="rank")
    assert units.X.equals(expected.X) and (units.Q == expected.Q).all()
    with warnings.catch_warnings(record=True, action="always") as caught:
        Units.from_long(coded, **ROLES, covariates="rank", missing=[-88])
    assert f"{count} of 'score', 1 of 'rank'" in str(caught[0].message)


def test_weights_that_do_nothing_or_almost_nothing(pupils):
    with pytest.warns(WCFWarning, match="constant within every unit.*sample_weight='w'"):
        Units.from_long(pupils.eval("w = class_id * 1.5"), **ROLES, weight="w")
    Units.from_long(pupils.eval("w = class_id * 1.5"), **ROLES, weight="w", sample_weight="w")
    stray = pd.concat([pupils.assign(w=1.0), pupils[:1].assign(score=200.5, w=5.4e-79)])
    with pytest.warns(WCFWarning, match=r"zero weight \(1\)"):
        units = Units.from_long(stray, **ROLES, **MORE, weight="w")
    assert_same(units, Units.from_long(pupils, **ROLES, **MORE))


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        ([0.01, 0.1, 0.9], [0.01, 0.1, 0.9]),
        (["p5", "p50", "p95"], [0.05, 0.5, 0.95]),
        (["25%", "50%", "75%"], [0.25, 0.5, 0.75]),
        (["y2019_10", "y2019_50", "y2019_90"], [0.1, 0.5, 0.9]),
        (pd.MultiIndex.from_product([["y1"], [0.2, 0.4, 0.9]]), [0.2, 0.4, 0.9]),
        (["q1", "q2", "q3"], [1 / 6, 0.5, 5 / 6]),
        (["low", "mid", "high"], [1 / 6, 0.5, 5 / 6]),
    ],
)
def test_levels_come_from_the_names_of_the_quantiles(names, levels):
    Q = pd.DataFrame([[1, 2, 3], [2, 3, 5]], columns=names)
    np.testing.assert_allclose(Units([[0], [1]], [0, 1], Q).grid.levels, levels)
    np.testing.assert_allclose(Panel(Q, [1, 2], [1, 1], [0, 0]).grid.levels, levels)
    assert Units([[0], [1]], [0, 1], Q, grid=Grid([0.3, 0.6, 0.7])).grid.levels[0] == 0.3


def test_names_that_include_the_extremes_ask_for_a_grid():
    with pytest.warns(WCFWarning, match="grid="):
        Units([[0]], [0], pd.DataFrame([[1, 2, 3]], columns=[0.0, 0.5, 1.0]))


def as_polars(table):
    return pl.DataFrame(table.to_dict("list"))


@pytest.mark.parametrize(
    "holder",
    [
        as_polars,
        lambda t: as_polars(t).lazy(),
        lambda t: as_polars(t).with_columns(pl.col(pl.String).cast(pl.Categorical)),
        lambda t: pa.table(t.to_dict("list")),
        lambda t: pa.RecordBatch.from_pydict(t.to_dict("list")),
        lambda t: t.to_dict("list"),
        lambda t: t.to_records(index=False),
    ],
)
def test_any_table_gives_the_pandas_result_by_name(pupils, holder):
    expected = Units.from_long(pupils, **ROLES, **MORE)
    assert_same(Units.from_long(holder(pupils), **ROLES, **MORE), expected)
    X, encoder = expected.X.astype({"region": object}), Encoder.learn(expected.X)
    np.testing.assert_array_equal(encoder.encode(holder(X[["lunch", "region"]])), encoder.encode(X))
    labelled = pd.Series(
        expected.A, index=np.arange(40)[::-1]
    )  # a table without an index follows it
    assert_same(Units(holder(X), labelled, expected.Q, pl.Series(expected.cluster)), expected)
    workers = example_panel(5, 5)
    panel = Panel.from_long(
        holder(workers), unit="state", time="year", outcome="wage", treatment="law"
    )
    assert len(panel) == 5


def test_long_ids_survive_polars_gaps_and_a_strange_table_is_refused():
    table = pl.DataFrame({"class_id": [2**53 + 1, 2**53, None], "score": 1.0, "tutoring": 0})
    with pytest.warns(WCFWarning, match="missing unit id"):
        assert Units.from_long(table, **ROLES).ids.tolist() == [2**53, 2**53 + 1]
    with pytest.raises(InputError, match="pandas, polars or Arrow"):
        Units(type("Sheet", (), {"columns": ["x"]})(), [0], [[1]])


def test_ids_that_a_float_cannot_hold(pupils):
    with pytest.raises(InputError, match="'class_id' are too long.*have merged"):
        Units.from_long(
            pupils.eval("class_id = class_id + 30000000").astype({"class_id": "f4"}), **ROLES
        )
    with pytest.warns(WCFWarning, match="are too long.*may have merged"):
        Units.from_long(pupils.eval("school = school * 1e17"), **ROLES, **MORE)
    assert len(Units.from_long(pupils.astype({"class_id": "f4"}), **ROLES)) == 40


def test_one_label_in_two_types_or_with_two_spaces_is_one_label(pupils):
    tidy = pupils.assign(region=pupils["region"] + " Coast")
    odd, mixed = tidy.index % 2 == 1, tidy.astype(object)
    for name in ("class_id", "school", "tutoring"):
        mixed.loc[odd, name] = tidy.loc[odd, name].astype(str)
    mixed.loc[odd, "region"] = tidy.loc[odd, "region"].str.replace(" ", "\u00a0")
    units = Units.from_long(mixed, **ROLES, **MORE)
    assert_same(units, Units.from_long(tidy, **ROLES, **MORE))
    assert units.ids.tolist() == list(range(1, 41))
    assert Units([[0]] * 2, [0, 1], [[1]] * 2, cluster=[7, "7"]).cluster.tolist() == [7, 7]


def test_several_columns_identify_a_cluster(pupils):
    nested = pupils.eval("district = school // 3").eval("village = school % 3")
    units = Units.from_long(nested, **ROLES, **MORE | {"cluster": ["district", "village"]})
    assert_same(units, Units.from_long(pupils, **ROLES, **MORE))
    keys = nested.groupby("class_id")[["district", "village"]].first()
    assert_same(units.replace(cluster=keys), units)
