"""What the `wcf` command knows of this study."""

from applications.studies.study import Study
from minwage.sources import SOURCES

STUDY = Study("minwage", "State minimum wages", SOURCES, position=2)
