"""Finding light designs and fronts with derivatives, for a truss of any size and with any key."""
