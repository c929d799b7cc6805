// A box around the lens. `gmsh -3 -format msh22 box.geo` makes box.msh.
SetFactory("OpenCASCADE");
Box(1) = {-1, -1, -0.625, 2, 2, 1.25};
Physical Volume(1) = {1};
Mesh.MeshSizeMin = 0.45;
Mesh.MeshSizeMax = 0.45;
