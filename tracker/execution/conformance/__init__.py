"""Short runs that show whether an algorithm keeps to what a study relies on."""
