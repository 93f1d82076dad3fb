// A chip under a heat sink with five round-tipped fins, drawn in mm.
SetFactory("OpenCASCADE");
Rectangle(1) = {-20, 0, 0, 40, 4};                 // base
For n In {0:4}
  x = -19 + 9.5 * n;
  Rectangle(10 + n) = {x - 1, 4, 0, 2, 19};        // fin
  Disk(20 + n) = {x, 23, 0, 1};                    // its tip
EndFor
BooleanUnion(2) = {Surface{1}; Delete;}{Surface{10:14, 20:24}; Delete;};
Rectangle(3) = {-5, -2, 0, 10, 2};                 // chip
BooleanFragments{Surface{2, 3}; Delete;}{}         // share nodes at the joint

air() = Abs(CombinedBoundary{Surface{2, 3};});     // the whole outline
under() = air();
air() -= Curve In BoundingBox{-21, -3, -1, 21, 0.1, 1};
under() -= air();
Physical Curve("air") = {air()};
Physical Curve("underside") = {under()};
Physical Surface("sink") = {2};
Physical Surface("chip") = {3};

Mesh.MeshSizeMax = 1.4;
Mesh.MeshSizeFromCurvature = 10;                   // sides to a full circle
Mesh.ScalingFactor = 0.001;                        // save in metres
