using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>A surface at one instant, with its motion.</summary>
public abstract class SurfaceShape
{
    private protected SurfaceShape()
    {
    }

    /// <summary>
    /// The shape of a mesh, for a surface of your own. The mesh is welded and oriented at each call; for frames that share
    /// their triangles, <see cref="MeshSurface"/> does that only once.
    /// </summary>
    /// <param name="mesh">
    /// The mesh at the query's time, with the attributes asked for, and its velocities if they are known.
    /// </param>
    /// <param name="query">What the simulation asked for.</param>
    /// <param name="previousPositions">
    /// Where each vertex was one step ago. Without them the vertices are traced back along their velocities, which is less exact,
    /// and parts that touch merge by default.
    /// </param>
    /// <param name="options">Which edges are hard and which pieces are left out.</param>
    public static SurfaceShape FromMesh(
        Mesh mesh, in SurfaceQuery query, Vector3d[]? previousPositions = null, SurfaceOptions? options = null)
    {
        if (previousPositions is not null && previousPositions.Length != mesh.Positions.Length)
            throw new ArgumentException("There must be one for each of the mesh's vertices.", nameof(previousPositions));
        var tracked = TrackedMesh.Of(mesh, SurfaceOptions.Checked(options));
        var builder = new TrackedShape();
        builder.Begin(tracked.Topology);
        var shape = builder.Shape;
        var seconds = (float)query.TimeStep;
        bool hasPast = previousPositions is not null && seconds > 0;
        foreach (var (vertex, source) in tracked.Topology.Sources.Index())
        {
            var velocity = mesh.Velocities?[source];
            var moved = hasPast
                ? (Vector3)(mesh.Positions[source] - previousPositions![source]) : seconds * (velocity ?? default);
            shape.Positions[vertex] = mesh.Positions[source];
            shape.Displacements[vertex] = moved;
            shape.Velocities[vertex] = velocity ?? (hasPast ? moved / seconds : default);
        }
        builder.Finish(hasPast ? seconds : 0, query.Attributes, tracked, tracked, 0);
        // Material may flow through vertices that have only velocities, as it does through those of an ocean's grid.
        if (previousPositions is null)
            shape.IsTracked.Clear();
        return shape;
    }
}
