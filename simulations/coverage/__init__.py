"""The coverage study: how often intervals and bands hold, and how often tests reject a truth."""
