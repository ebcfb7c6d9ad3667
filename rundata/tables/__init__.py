"""Delimited text and .xlsx workbooks, as people and instruments save them."""

from rundata.tables.table import Column, Table, read_table

__all__ = ["Column", "Table", "read_table"]
