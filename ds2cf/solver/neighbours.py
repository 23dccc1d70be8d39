from ds2cf.solver.enhanced.neighbours import EXACT_UP_TO, nearest_neighbours

__all__ = ["EXACT_UP_TO", "nearest_neighbours"]
