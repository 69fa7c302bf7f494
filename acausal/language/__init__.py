"""What a modeller writes: components, ports, variables, equations and events."""
