"""How hot loops are compiled and cached, and the elementary functions that they use."""
