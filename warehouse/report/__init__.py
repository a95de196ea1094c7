"""The report: one HTML file that works offline, made from the warehouse's views alone."""

from warehouse.report.page import write_report

__all__ = ["write_report"]
