"""The queue of background work, and how one job is run."""
