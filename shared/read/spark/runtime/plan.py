"""The form of a plan."""

import dataclasses


@dataclasses.dataclass
class Read:
    table: str
    where: str  # In Spark SQL. It only skips files and rows: the statements filter for themselves.
    columns: list[tuple[str, str, str]]  # Each has a name, a type in Spark and a type in DuckDB.


@dataclasses.dataclass
class Stage:
    """`partial` runs on each batch of `reads` or `source`. With neither, it runs once."""

    name: str
    reads: list[Read]
    source: str | None
    inputs: list[str]  # The earlier stages that `partial` reads whole.
    partial: str
    keys: list[str]
    merge: str | None  # Reads `partials`, which holds all the partial rows of some keys.

    @property
    def is_spread(self) -> bool:
        return bool(self.reads or self.source)


@dataclasses.dataclass
class Plan:
    stages: list[Stage]
    parameters: dict[str, str | int | float | bool | None]
    macros: list[str]
