using Crema.Geometry;
using Crema.Surfaces.Matching;

namespace Crema.Scenes.Inputs;

/// <summary>Frames that a function makes.</summary>
internal sealed class FrameSource(int count, Func<int, GeometryFrame> read) : IFrameSource
{
    public int Count => count;

    public GeometryFrame Read(int index) => read(index);

    /// <summary>The first frames of a source. A still one is held for all of them.</summary>
    public static IFrameSource Fit(IFrameSource source, int count) =>
        source.Count == count ? source : new FrameSource(count, index => source.Read(Math.Min(index, source.Count - 1)));

    /// <summary>
    /// Several meshes as one. It has what all the parts have, and each part's place in the list as <c>phase</c>.
    /// </summary>
    public static IFrameSource Join(IReadOnlyList<IFrameSource> parts) =>
        parts.Count == 1
            ? parts[0]
            : new FrameSource(parts[0].Count, index => Join([.. parts.Select(part => (Mesh)part.Read(index))]));

    private static Mesh Join(Mesh[] parts)
    {
        List<int> triangles = [];
        List<float> phases = [];
        foreach (var (phase, part) in parts.Index())
        {
            int offset = phases.Count;
            triangles.AddRange(part.Triangles.Select(vertex => vertex + offset));
            phases.AddRange(Enumerable.Repeat((float)phase, part.Positions.Length));
        }
        var filled = Array.FindAll(parts, part => part.Positions.Length > 0);
        List<PointValues> attributes = [new("phase", 1, [.. phases])];
        foreach (var (name, components, _) in filled.FirstOrDefault()?.Attributes ?? [])
        {
            var values = All(part =>
                part.Attributes.FirstOrDefault(own => own.Name == name && own.Components == components)?.Values);
            if (values is not null && name != "phase")
                attributes.Add(new(name, components, values));
        }
        // A part without ids or velocities must not cost the others theirs. Zeros and negative ids stand for none.
        if (!attributes.Exists(attribute => attribute.Name == "id") && filled.Any(part => VertexIds.In(part) is not null))
            attributes.Add(
                new("id", 1, [.. filled.SelectMany(part => VertexIds.In(part) ?? Array.ConvertAll(part.Positions, _ => -1f))]));
        return new(All(part => part.Positions)!, [.. triangles])
        {
            Velocities = filled.Any(part => part.Velocities is not null)
                ? All(part => part.Velocities ?? new Vector3[part.Positions.Length]) : null,
            CornerUVs = All(part => part.CornerUVs),
            Attributes = attributes,
        };

        T[]? All<T>(Func<Mesh, T[]?> of) =>
            filled.Any(part => of(part) is null) ? null : [.. filled.SelectMany(part => of(part)!)];
    }
}
