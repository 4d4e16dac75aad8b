"""Project STAR: class size and the distribution of test scores in a classroom."""
