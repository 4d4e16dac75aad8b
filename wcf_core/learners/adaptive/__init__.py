"""The default learners, which choose their own complexity. `docs/method.md` describes them.

Their constants were set on simulated designs, with other seeds than those of the stored results.
A comment gives the reason for a constant's size; none claims that a nearby value would do worse.
"""
