// A 20 m basin with a breached dam. Mesh it with: gmsh -2 partial_dam_break.geo
far = 0.8;
near = 0.3;

Point(1) = {0, 0, 0, far};
Point(2) = {9.5, 0, 0, far};
Point(3) = {9.5, 9.5, 0, near};
Point(4) = {10.5, 9.5, 0, near};
Point(5) = {10.5, 0, 0, far};
Point(6) = {20, 0, 0, far};
Point(7) = {20, 20, 0, far};
Point(8) = {10.5, 20, 0, far};
Point(9) = {10.5, 17, 0, near};
Point(10) = {9.5, 17, 0, near};
Point(11) = {9.5, 20, 0, far};
Point(12) = {0, 20, 0, far};
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Curve Loop(1) = {1:12};
Plane Surface(1) = {1};

Physical Curve("outlet") = {6};
Physical Curve("banks") = {1:5, 7:12};
Physical Surface("basin") = {1};
