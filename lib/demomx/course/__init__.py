"""The course: its syllabus, the students' notebooks and the teacher's key."""

from demomx.course.marking import check

__all__ = ["check"]
