"""What the user asked for: validated models, Q formats, units and tap-file readers."""
