"""Loading files into the warehouse, taking them out again, and reading the orders back."""

from warehouse.orders.loading import Ingested, ingest, ingest_loads
from warehouse.orders.stored import read_orders, stored_loads, stored_orders
from warehouse.orders.withdrawal import withdraw

__all__ = [
    "Ingested",
    "ingest",
    "ingest_loads",
    "read_orders",
    "stored_loads",
    "stored_orders",
    "withdraw",
]
