"""A job's people from a table. Importing this loads polars."""

from staffing.files.people.reading import PeopleTable, with_people

__all__ = ["PeopleTable", "with_people"]
