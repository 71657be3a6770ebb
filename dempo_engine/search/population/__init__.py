"""What every evolutionary algorithm shares: candidates, their repair and their ranking."""
