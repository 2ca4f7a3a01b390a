using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>A Mesh or Points prim, or the points of an instancer whose prototypes are neither.</summary>
internal sealed class UsdShape
{
    // The names that programs give their first UV set, the most usual first.
    private static readonly string[] UVNames = ["st", "st0", "st_0", "uv", "UVMap", "map1"];

    private readonly InputFile file;
    private readonly PointSeries points;
    private readonly UsdAttribute? sizes, corners, holes, ids, orientation;
    private readonly Primvar? uvs, velocity;
    private readonly List<Primvar> primvars;
    private readonly Skinning? skinning;

    /// <param name="prim">The prim.</param>
    /// <param name="positions">Its points.</param>
    /// <param name="inherited">The constant primvars of the prims above it, nearest first.</param>
    /// <param name="skinning">What deforms it.</param>
    public UsdShape(Prim prim, UsdAttribute positions, IEnumerable<Primvar> inherited, Skinning? skinning)
    {
        (file, Path, this.skinning) = (prim.Stage.File, prim.Path, skinning);
        primvars = [.. Primvar.Of(prim).Concat(inherited).DistinctBy(primvar => primvar.Name)];
        (sizes, corners) = (prim.Attribute("faceVertexCounts"), prim.Attribute("faceVertexIndices"));
        (holes, orientation) = (prim.Attribute("holeIndices"), prim.Attribute("orientation"));

        // Blender writes loose vertices as a mesh without faces.
        IsMesh = prim.TypeName == "Mesh" && sizes is not null && (sizes.Varies || sizes.Read<int>(0, 1).Length > 0);
        ids = prim.Attribute("ids") ?? primvars.Find(primvar => primvar is { Name: "id", Indices: null })?.Values;
        velocity = Primvar.Find(prim, "velocities", Scope.Point) ?? primvars.Find(primvar =>
            primvar.Name is not ("u" or "U") && ColumnNames.Role(primvar.Name) == ColumnNames.Velocity
            && primvar.Values.TypeName is [.., '3', _, '[', ']'] or [.., '3', '[', ']']);
        points = new(positions, velocity?.Values, prim.Attribute("accelerations"), IsMesh ? corners : ids);
        uvs = !IsMesh
            ? null : UVNames.Select(name => primvars.Find(primvar => primvar.Name == name)).FirstOrDefault(p => p is not null)
            ?? primvars.Find(primvar => primvar.Values.TypeName.StartsWith("texCoord", StringComparison.Ordinal));
        primvars.RemoveAll(primvar => primvar == uvs || primvar == velocity || primvar.Name == "normals");
        if (Primvar.Find(prim, "widths", Scope.Point) is { } widths)
            primvars.Add(widths);
    }

    public string Path { get; }

    public bool IsMesh { get; }

    /// <summary>Velocities that are stored for the rest pose say nothing of a skinned mesh.</summary>
    public bool HasVelocities => velocity is not null && skinning is null;

    /// <summary>All that its form and its values depend on.</summary>
    public IEnumerable<UsdAttribute?> Inputs =>
        [points.Positions, sizes, corners, holes, .. primvars.Select(primvar => primvar.Values), .. skinning?.Inputs ?? []];

    /// <summary>The shape in its own space, with faces that run counter-clockwise.</summary>
    public ScenePart Read(Moment moment)
    {
        double time = points.SampleTime(moment.Code);
        var local = Deformed(time, moment.Code, moment.CodesPerSecond);
        var faces = !IsMesh ? null
            : SceneParts.CheckedFaces(file, Path, sizes!.Read<int>(time, 1), corners?.Read<int>(time, 1) ?? []);
        var elements = new MeshElements(file, local.Length, faces);
        if (faces is not null)
        {
            if (uvs?.Read(time, elements) is ({ Components: >= 2 } values, var scope))
                faces = faces with { CornerUVs = elements.AtCorners(values, scope) };
            faces = Without(faces, holes?.Read<int>(time, 1) ?? []);
            faces = orientation?.Text(time) == "leftHanded" ? SceneParts.TurnOver(faces) : faces;
        }
        return new(local, faces, ReadAttributes(primvars, time, elements))
        {
            Velocities = moment.NeedsVelocities ? ReadVelocities(moment, time, elements, local.Length) : null,
            Ids = !IsMesh && ids?.Numbers(time) is { Components: 1 } numbers && numbers.Count == local.Length
                ? numbers.As<long>()
                : null,
        };
    }

    /// <summary>Values of faces and corners become the mean at each vertex. The main colour is named <c>color</c> too.</summary>
    public static List<PointValues> ReadAttributes(List<Primvar> primvars, double time, MeshElements elements)
    {
        var color = primvars.Find(primvar => primvar.Name == ColumnNames.Color)
            ?? primvars.Find(primvar => primvar.Name == "displayColor")
            ?? primvars.Find(primvar => ColumnNames.Role(primvar.Name) == ColumnNames.Color)
            ?? primvars.Find(primvar => primvar.Values.TypeName.StartsWith("color", StringComparison.Ordinal));
        var attributes = new List<PointValues>();
        foreach (var primvar in primvars)
        {
            if (primvar.Read(time, elements) is not var (values, scope))
                continue;
            if (primvar == color && values.Components >= 3)
                attributes.Add(new(ColumnNames.Color, 3, elements.AtPoints(values, scope, 3)));
            string name = primvar.Name == "widths" ? "width" : primvar.Name;
            if (!attributes.Exists(attribute => attribute.Name == name))
                attributes.Add(new(name, values.Components, elements.AtPoints(values, scope, values.Components)));
        }
        return attributes;
    }

    private static Polygons Without(Polygons faces, int[] holes)
    {
        if (holes.Length == 0)
            return faces;
        var (isHole, kept) = (holes.ToHashSet(), new FaceList(faces.Sizes.Length));
        for (int face = 0, first = 0; face < faces.Sizes.Length; first += faces.Sizes[face++])
        {
            if (isHole.Contains(face))
                continue;
            for (int corner = first; corner < first + faces.Sizes[face]; corner++)
            {
                if (faces.CornerUVs is { } uvs)
                    kept.SetUV(kept.CornerCount, uvs[corner]);
                kept.AddCorner(faces.Corners[corner]);
            }
            kept.EndFace();
        }
        return kept.Take();
    }

    private Vector3d[] Deformed(double sampleTime, double time, double codesPerSecond)
    {
        var local = Array.ConvertAll(points.Read(sampleTime, (time - sampleTime) / codesPerSecond), p => (Vector3d)p);
        skinning?.Deform(local, time);
        return local;
    }

    /// <summary>As stored, or else measured, since another shape of the stage has them.</summary>
    private Vector3[] ReadVelocities(Moment moment, double time, MeshElements elements, int count)
    {
        if (HasVelocities && velocity!.Read(time, elements) is ({ Components: 3 } stored, var scope))
            return MemoryMarshal.Cast<float, Vector3>(elements.AtPoints(stored, scope, 3)).ToArray();
        if (moment.Around([points.Positions, .. skinning?.Inputs ?? []]) is not var (start, end, seconds)
            || points.SampleTime(start) != start || points.SampleTime(end) != end)
            return new Vector3[count];
        Vector3d[] early = Deformed(start, start, 1), late = Deformed(end, end, 1);
        return early.Length == count && late.Length == count
            ? [.. early.Zip(late, (p, q) => (Vector3)((q - p) / seconds))]
            : new Vector3[count];
    }
}
