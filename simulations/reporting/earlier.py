"""A study's section for results that an earlier revision of the estimator left."""

from dataclasses import replace

import pandas as pd

from applications.reporting.charts import Chart
from applications.reporting.report import Block, Notice, Section
from applications.reporting.tables import Table
from simulations.runner.study import Study

_MARK = "earlier revision"


def being_rerun(earlier: pd.DataFrame, current: pd.DataFrame) -> pd.Series:
    """The current rows whose method has earlier rows too."""
    return current.reindex(columns=["method"])["method"].isin(earlier["method"])


def earlier_section(study: Study, earlier: pd.DataFrame, current: pd.DataFrame) -> Section:
    """The two revisions of a method never share a table. Other methods' current rows join these.

    Where the report has both, this section's files end in `_earlier`.
    """
    methods, is_rerun = earlier["method"].unique(), being_rerun(earlier, current)
    suffix = "_earlier" if is_rerun.any() else ""
    rows = pd.concat([earlier, current[~is_rerun]] if len(current) else [earlier])
    notice = Notice(
        f"Here {earlier['key'].nunique():,} cells of the method {' and '.join(methods)} come from "
        f"an {_MARK}, and do not describe the installed one. `wcf simulate --study {study.name}` "
        "replaces them."
    )
    blocks = study.report(rows.reset_index(drop=True)).blocks
    marked = [notice, *(_marked(block, suffix) for block in blocks)] if blocks else []
    return Section(f"{study.heading} ({_MARK})", marked)


def _marked(block: Block, suffix: str) -> Block:
    if not isinstance(block, Table | Chart):
        return block
    name = block.name and block.name + suffix
    if isinstance(block, Chart):
        return replace(block, caption=f"{block.caption} From an {_MARK}.", name=name)
    frame = block.frame.assign(revision="earlier")
    return replace(block, title=f"{block.title} ({_MARK})", frame=frame, name=name)
