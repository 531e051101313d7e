"""Perfect (exactly distributed) samples of the Ising model."""
