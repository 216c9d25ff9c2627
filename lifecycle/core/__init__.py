"""What every layer shares: errors, checked values, compilation, threads, progress and storage."""
