from ds2cf.review.doubts import suspects

__all__ = ["suspects"]
