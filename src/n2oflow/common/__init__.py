"""What every part may use: quantities, constants, errors, flags, seasons and fits. Private."""
