"""From a transition law, arrivals and costs to present-value losses."""
