"""What the `wcf` command knows of this study."""

from applications.studies.study import Study
from star.sources import SCHOOLS, STUDENTS

STUDY = Study("star", "Project STAR", (STUDENTS, SCHOOLS), position=1)
