using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Geometry;
using SharpGLTF.Schema2;

namespace Crema.Formats.Gltf;

/// <summary>Triangles or points with their morph targets and skin weights, copied out of the file's buffers.</summary>
internal sealed class GltfPrimitive
{
    private readonly Vector3[] positions;
    private readonly List<Vector3[]?> morphTargets = [];
    private readonly List<(Vector4[] Joints, Vector4[] Weights)> influences = [];
    private readonly List<PointValues> attributes = [];
    private readonly Polygons? faces;

    public GltfPrimitive(InputFile file, MeshPrimitive primitive, Matrix3x2? uvTransform)
    {
        var accessors = primitive.VertexAccessors;
        file.CheckLoadSize(16L * accessors["POSITION"].Count * (accessors.Count + primitive.MorphTargetsCount));
        positions = Read<Vector3>(accessors["POSITION"], accessors["POSITION"].Count);
        for (int target = 0; target < primitive.MorphTargetsCount; target++)
        {
            var offsets = primitive.GetMorphTargetAccessors(target).GetValueOrDefault("POSITION");
            morphTargets.Add(offsets is null ? null : Read<Vector3>(offsets, Count));
        }
        for (int set = 0; accessors.TryGetValue($"JOINTS_{set}", out var joints); set++)
            influences.Add((Read<Vector4>(joints, Count), Read<Vector4>(accessors[$"WEIGHTS_{set}"], Count)));
        foreach (var (name, accessor) in accessors.Where(pair => pair.Value.Dimensions <= DimensionType.VEC4))
        {
            // An exporter's own attributes start with an underscore, and Blender puts them in capitals.
            if (name == "COLOR_0")
                attributes.Add(ReadAttribute(ColumnNames.Color, accessor));
            else if (name.StartsWith("COLOR_", StringComparison.Ordinal) || name is ['_', _, ..])
                attributes.Add(ReadAttribute(name.TrimStart('_').ToLowerInvariant(), accessor));
        }
        if (primitive.DrawPrimitiveType != PrimitiveType.POINTS)
            faces = ReadFaces(primitive, uvTransform);
    }

    public bool HasFaces => faces is not null;

    public bool HasWeights => influences.Count > 0;

    /// <summary>About what a posed copy takes.</summary>
    public long Bytes => 256 + 64L * Count + 16L * (faces?.Corners.Length ?? 0);

    private int Count => positions.Length;

    public static bool IsRead(MeshPrimitive primitive) => primitive.VertexAccessors.ContainsKey("POSITION")
        && primitive.DrawPrimitiveType is not (PrimitiveType.LINES or PrimitiveType.LINE_LOOP or PrimitiveType.LINE_STRIP);

    public static T[] Read<T>(Accessor accessor, int count) where T : unmanaged
    {
        ICollection<T> stored = accessor.AsArrayOf<T>();
        return accessor.Count == count && stored.Count == count
            ? [.. stored]
            : throw new InvalidDataException("an accessor has the wrong number of elements");
    }

    /// <summary>
    /// Morphs, and then places each vertex by its joints if there are any, or else by its node. What follows only hidden joints
    /// is left out.
    /// </summary>
    public ScenePart Pose(
        InputFile file, float[] morphWeights, AffineTransform node, AffineTransform[]? joints, bool[]? hiddenJoints)
    {
        var posed = Array.ConvertAll(positions, p => (Vector3d)p);
        foreach (var (offsets, weight) in morphTargets.Zip(morphWeights))
        {
            for (int i = 0; offsets is not null && weight != 0 && i < posed.Length; i++)
                posed[i] += offsets[i] * weight;
        }
        bool isSkinned = joints is { Length: > 0 } && influences.Count > 0;
        for (int i = 0; i < posed.Length; i++)
            posed[i] = isSkinned ? Skin(file, i, posed[i], joints!) : node.ApplyToPoint(posed[i]);
        bool isMirrored = (isSkinned ? joints![Math.Max(0, hiddenJoints.IndexOf(false))] : node).Determinant < 0;
        var part = new ScenePart(posed, faces is not null && isMirrored ? SceneParts.TurnOver(faces) : faces, attributes);
        return hiddenJoints.Contains(true)
            ? Only(part, [.. Enumerable.Range(0, Count).Select(vertex => IsShown(vertex, hiddenJoints!))])
            : part;
    }

    /// <summary>The vertices that are shown, and the triangles that have one of them.</summary>
    private static ScenePart Only(ScenePart part, bool[] isShown)
    {
        int[] all = part.Faces?.Corners ?? [];
        int[] corners = [.. Enumerable.Range(0, all.Length).Where(corner => corner - corner % 3 is var first
            && (isShown[all[first]] || isShown[all[first + 1]] || isShown[all[first + 2]]))];
        int[] kept = [.. Enumerable.Range(0, isShown.Length).Where(vertex => isShown[vertex])
            .Union(corners.Select(corner => all[corner])).Order()];
        var faces = part.Faces is null ? null : new Polygons([.. Enumerable.Repeat(3, corners.Length / 3)],
            Array.ConvertAll(corners, corner => Array.BinarySearch(kept, all[corner])),
            part.Faces.CornerUVs is { } uvs ? Array.ConvertAll(corners, corner => uvs[corner]) : null);
        return new(
            Array.ConvertAll(kept, vertex => part.Positions[vertex]), faces, [.. part.Attributes.Select(own => own.At(kept))]);
    }

    public static float[] Flatten<T>(T[] vectors) where T : struct => MemoryMarshal.Cast<T, float>(vectors).ToArray();

    private bool IsShown(int vertex, bool[] hiddenJoints) => influences.Exists(set =>
        Enumerable.Range(0, 4).Any(k => set.Weights[vertex][k] != 0 && !hiddenJoints[(int)set.Joints[vertex][k]]));

    private Vector3d Skin(InputFile file, int vertex, Vector3d position, AffineTransform[] transforms)
    {
        Vector3d sum = default;
        double total = 0;
        foreach (var (joints, weights) in influences)
        {
            for (int k = 0; k < 4; k++)
            {
                var (joint, weight) = ((int)joints[vertex][k], weights[vertex][k]);
                if (weight == 0)
                    continue;
                if ((uint)joint >= transforms.Length)
                    throw file.Damaged($"a vertex follows joint {joint}, counted from 0, of {transforms.Length}");
                (sum, total) = (sum + transforms[joint].ApplyToPoint(position) * weight, total + weight);
            }
        }
        return total == 0 ? transforms[0].ApplyToPoint(position) : sum / total;
    }

    private PointValues ReadAttribute(string name, Accessor accessor) => accessor.Dimensions switch
    {
        DimensionType.SCALAR => new(name, 1, Read<float>(accessor, Count)),
        DimensionType.VEC2 => new(name, 2, Flatten(Read<Vector2>(accessor, Count))),
        DimensionType.VEC3 => new(name, 3, Flatten(Read<Vector3>(accessor, Count))),
        _ when name != ColumnNames.Color => new(name, 4, Flatten(Read<Vector4>(accessor, Count))),
        _ => new(name, 3, Flatten(Array.ConvertAll(Read<Vector4>(accessor, Count), v => v.AsVector3()))),
    };

    private Polygons ReadFaces(MeshPrimitive primitive, Matrix3x2? uvTransform)
    {
        if (primitive.IndexAccessor is { } indices && ((ICollection<uint>)indices.AsIndicesArray()).Count != indices.Count)
            throw new InvalidDataException("a list of indices ends early");
        var corners = new List<int>();
        foreach (var (a, b, c) in primitive.GetTriangleIndices())
            corners.AddRange([a, b, c]);
        if (corners.Exists(corner => (uint)corner >= Count))
            throw new InvalidDataException("a triangle uses a vertex that does not exist");

        var uvs = primitive.GetVertexAccessor("TEXCOORD_0") is { } stored ? Read<Vector2>(stored, Count) : null;
        if (uvs is not null && uvTransform is { } restore)
            uvs = Array.ConvertAll(uvs, uv => Vector2.Transform(uv, restore));

        // In glTF, v points down.
        return new([.. Enumerable.Repeat(3, corners.Count / 3)], [.. corners],
            uvs is null ? null : [.. corners.Select(corner => new Vector2(uvs[corner].X, 1 - uvs[corner].Y))]);
    }
}
