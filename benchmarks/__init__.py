"""Speed, memory and decision quality, each measured beside a peer in the same run."""
