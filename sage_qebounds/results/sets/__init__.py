"""A proved set as data, and what it can answer: membership, extent, volume and rate."""
