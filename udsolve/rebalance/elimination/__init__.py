"""Solving a strategy's linear system by the elimination of Grassmann, Taksar and Heyman (1985).

Row i says `(leak + sum of entries) * x[i] = rhs[i] + sum of entry * x[column]`, and every number on the left is
positive. Elimination keeps that form and never subtracts, so it is accurate however small the leak. It has three
stages, and each hands the rows that it leaves to the next. On a random market `narrow` leaves about one unknown in 10,
and `sparse` leaves one in 300 to `core`.
"""
