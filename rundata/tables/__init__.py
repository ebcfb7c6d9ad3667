"""Delimited text and .xlsx workbooks, as people and instruments save them."""
