"""The search for integer taps that meet the limits with the least hardware."""
