"""From the pupil and school files to the classroom table, which ships here, and its benchmarks."""
