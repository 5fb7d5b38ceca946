Minimize
 objective: - 7 tent - 5 stove(0) - 4 lamp - 1 map + 2 helper5 + 17 helper6
Subject To
 c1: - 4 tent - 3 stove(0) - 2 lamp - 1 map >= -6
 c2: + 1 tent + 1 lamp + 1 map + 2 helper5 >= 2
 c3: + 1 tent + 1 stove(0) + 1 map >= 1
 c4: - 1 tent - 1 stove(0) + 1 map >= -1
 c5: - 1 tent + 1 stove(0) - 1 map >= -1
 c6: + 1 tent - 1 stove(0) - 1 map >= -1
Bounds
 1 <= helper6 <= 1
Binaries
 tent
 stove(0)
 lamp
 map
 helper5
Generals
 helper6
End
