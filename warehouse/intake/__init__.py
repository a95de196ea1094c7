"""Reading tables as companies export them. Importing this package does not import polars."""
