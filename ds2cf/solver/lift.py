from ds2cf.solver.enhanced.lift import Lift, fit_lift

__all__ = ["Lift", "fit_lift"]
