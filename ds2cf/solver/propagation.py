from ds2cf.solver.enhanced.propagation import Links

__all__ = ["Links"]
