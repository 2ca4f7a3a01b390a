using System.Numerics;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Inputs;
using Crema.Surfaces;
using Crema.Verification;

namespace Crema.Scenes.Outputs;

/// <summary>The objects that a scene's pictures show.</summary>
internal sealed class ObjectMeshes
{
    private static readonly Vector3 Grey = new(0.72f, 0.73f, 0.75f);
    private static readonly Lazy<Mesh> Ball = new(() => Icosphere.Of(4));

    private readonly List<(Shot Shot, Vector3 Color)> shown = [];

    /// <param name="scene">Says which are visible, and their colours.</param>
    /// <param name="open">Gives an object by its name, or null if it is to be left out.</param>
    public ObjectMeshes(Scene scene, Func<string, ShotObject?> open)
    {
        foreach (var (name, table) in ShotObject.TablesOf(scene))
        {
            var color = table["color"] is { } given ? SceneLook.ColorOf(given) : Grey;
            if (table["visible"]?.Flag != false && open(name) is { } found)
                shown.Add((found.Shot, color));
        }
    }

    /// <summary>Copies of them at a frame. A simulation that shares the objects must not be advancing.</summary>
    public Prop[] At(int frame, double voxelSize) => [.. shown.Select(one =>
        new Prop(MeshOf(one.Shot.Surface.ShapeAt(new(one.Shot.TimeOf(frame), 0, voxelSize, []))), one.Color))];

    private static Mesh MeshOf(SurfaceShape shape)
    {
        if (shape is MeshShape mesh)
            return new(mesh.Positions.Span.ToArray(), mesh.Triangles.Span.ToArray()) { Normals = mesh.Normals.Span.ToArray() };
        var sphere = (SphereShape)shape;
        return new(Array.ConvertAll(Ball.Value.Positions, point => sphere.Center + point * sphere.Radius), Ball.Value.Triangles)
        {
            Normals = Array.ConvertAll(Ball.Value.Positions, point => (Vector3)point),
        };
    }
}
