"""Meshes of triangles: the class, the mesher and mesh files. Nothing here knows about heat."""
