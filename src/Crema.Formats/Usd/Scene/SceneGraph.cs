using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>A prim that leads to shapes.</summary>
/// <param name="Transform">Its own transform.</param>
/// <param name="Visibility">Its visibility, if that varies.</param>
/// <param name="Children">Its children, or an instancer's prototypes, with null for those that lead to no shape.</param>
internal sealed record SceneNode(XformStack Transform, UsdAttribute? Visibility, List<SceneNode?> Children)
{
    public UsdShape? Shape { get; init; }

    public Instancer? Instancer { get; init; }

    /// <summary>The attributes that can animate it.</summary>
    public IEnumerable<UsdAttribute?> Inputs =>
        [Visibility, .. Transform.Inputs, .. Shape?.Inputs ?? [], .. Instancer?.Inputs ?? []];
}

/// <summary>Places the shapes of a stage in the world at one time.</summary>
internal sealed class SceneGraph(InputFile file, Moment moment)
{
    /// <summary>
    /// The memory that is counted for each copy of a prim against the limit on loading, beside its points and faces.
    /// </summary>
    public const int BytesPerCopy = 500;

    private const int BytesPerPoint = 100, BytesPerCorner = 30;

    private readonly List<ScenePart> parts = [];
    private readonly Dictionary<SceneNode, double> copies = [];
    private readonly Dictionary<Instancer, List<Placement>[]> instances = [];
    private double bytes;

    public List<ScenePart> Flatten(SceneNode? root)
    {
        // Instancers within instancers multiply, so their size is checked before anything is copied.
        Reserve(CountCopies(root) * BytesPerCopy);
        Visit(root, [new(MovingTransform.Identity, [])]);
        return parts;
    }

    private static PointValues Spread(PointValues one, int count)
    {
        float[] values = new float[count * one.Components];
        for (int i = 0; i < count; i++)
            one.Values.CopyTo(values, i * one.Components);
        return one with { Values = values };
    }

    /// <summary>The prims that one copy of a node stands for; none if it is hidden.</summary>
    private double CountCopies(SceneNode? node)
    {
        if (node is null || copies.ContainsKey(node))
            return node is null ? 0 : copies[node];
        if (node.Visibility?.Text(moment.Code) == "invisible")
            return copies[node] = 0;
        var placed = node.Instancer is { } instancer ? instances[instancer] = instancer.Read(moment, node.Children.Count) : null;
        Reserve((placed?.Sum(list => list.Count) ?? 0) * (double)BytesPerCopy);
        return copies[node] = 1 + node.Children.Select((child, i) => (placed?[i].Count ?? 1) is > 0 and var count
            ? count * CountCopies(child)
            : 0).Sum();
    }

    private void Visit(SceneNode? node, List<Placement> above)
    {
        if (node is null || above.Count == 0 || copies[node] == 0)
            return;
        var own = MovingTransform.Measure(moment, node.Transform.Inputs, node.Transform.At);
        var placements = node.Transform.IsIdentity ? above
            : above.ConvertAll(parent => parent with { Transform = node.Transform.Resets ? own : own.Then(parent.Transform) });
        if (node.Shape is { } shape)
            Place(shape.Read(moment), placements);
        if (node.Instancer is null)
        {
            node.Children.ForEach(child => Visit(child, placements));
            return;
        }
        foreach (var (prototype, placed) in node.Children.Zip(instances[node.Instancer]).Where(pair => pair.First is not null))
        {
            Visit(prototype,
            [
                .. from parent in placements
                   from instance in placed
                   select new Placement(instance.Transform.Then(parent.Transform),
                       [.. instance.Attributes, .. parent.Attributes]),
            ]);
        }
    }

    private void Place(ScenePart local, List<Placement> placements)
    {
        int count = local.Positions.Length;
        int components = local.Attributes.Concat(placements[0].Attributes).Sum(attribute => attribute.Components);
        double size = count * (BytesPerPoint + 8.0 * components) + (double)BytesPerCorner * (local.Faces?.Corners.Length ?? 0);
        Reserve(size * (placements.Count - (parts.Count == 0 ? 1 : 0)));
        Polygons? mirrored = null;
        foreach (var ((now, rate), values) in placements)
        {
            var (positions, velocities) = (new Vector3d[count], local.Velocities is null ? null : new Vector3[count]);
            for (int i = 0; i < count; i++)
            {
                positions[i] = now.ApplyToPoint(local.Positions[i]);

                // The file's velocities leave out the motion of the transforms above the shape.
                velocities?[i] = (Vector3)(now.ApplyToVector(local.Velocities![i]) + rate.ApplyToPoint(local.Positions[i]));
            }
            parts.Add(local with
            {
                Positions = positions,
                Velocities = velocities,
                Faces = now.Determinant < 0 && local.Faces is { } faces ? mirrored ??= SceneParts.TurnOver(faces) : local.Faces,
                Attributes = values.Count == 0 ? local.Attributes
                    : [.. local.Attributes.Concat(values.Select(one => Spread(one, count))).DistinctBy(all => all.Name)],
            });
        }
    }

    private void Reserve(double more) => file.CheckLoadSize((long)(bytes += more), "with all of its instances it needs");
}
