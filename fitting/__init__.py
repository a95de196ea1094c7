"""From records to models: arrivals, weights, communities, tariffs, demand and drift."""
