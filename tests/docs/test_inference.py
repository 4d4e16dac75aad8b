import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "inference.md"


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_the_manuals_code_runs_and_finds_the_examples_effect():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    mean = names["overall"].select(functional="mean").tidy().iloc[0]
    assert abs(mean["estimate"] - 3) < 3 * mean["std_error"] < 2
