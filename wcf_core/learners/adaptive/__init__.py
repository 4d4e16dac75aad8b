"""The default learners, which choose their own complexity. `docs/method.md` describes them."""
