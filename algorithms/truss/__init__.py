"""The parts that know a truss and its sensitivities."""
