"""The `multichannel` architecture: multipliers that read any channel's samples from RAM."""
