"""The least-cost backhaul."""
