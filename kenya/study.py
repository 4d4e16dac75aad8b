"""What the `wcf` command knows of this study."""

from applications.studies.study import Study
from kenya.sources import SOURCES

STUDY = Study("kenya", "Kenya cash transfers", SOURCES, position=3)
