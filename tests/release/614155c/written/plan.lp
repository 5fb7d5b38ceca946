Maximize
 objective: + 1.5 x(0) + 2 x(1) + 0.25 x(2) + 2 helper4 + 8 helper5
Subject To
 c1: - 2 x(0) - 3 x(1) + 1 x(2) >= -11
 c2: + 1 x(0) - 1 x(1) >= 1
 c3: - 1 x(2) - 5 helper4 >= -6
Bounds
 -2 <= x(0) <= 6
 -2 <= x(1) <= 6
 -2 <= x(2) <= 6
 1 <= helper5 <= 1
Binaries
 helper4
Generals
 x(0)
 x(1)
 x(2)
 helper5
End
