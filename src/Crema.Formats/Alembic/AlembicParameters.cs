using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Alembic;

/// <summary>Reads a shape's UVs, colours and other values, which may be given for the whole, faces, corners or points.</summary>
internal sealed class AlembicParameters(FileRanges file, double time, int pointCount, Polygons? faces)
{
    private const int MostComponents = 16;

    private enum Scope { Whole, Face, Point, Corner }

    /// <summary>Values of faces and corners become the mean at each vertex. The main colour is named <c>color</c> too.</summary>
    public List<PointValues> ReadAttributes(AlembicShape shape)
    {
        // A velocity under another name or in another layout stays an attribute too, since scenes may read it as one.
        var velocity = shape.Velocity is { Name: "v" or "velocity", Extent: 3 } plain ? plain : null;
        var parameters = (shape.Parameters?.Children ?? []).Where(other => !ReferenceEquals(other, velocity)).ToList();
        var color = parameters.Find(parameter => ColumnNames.Role(parameter.Name) == ColumnNames.Color)
            ?? parameters.Find(parameter => ValuesOf(parameter).Lookup("interpretation") is "rgb" or "rgba");
        var attributes = new List<PointValues>();
        foreach (var parameter in parameters.Append(shape.Geometry[".widths"]).OfType<AlembicProperty>())
        {
            if (Read(parameter) is not var (values, scope))
                continue;
            float range = ValuesOf(parameter).Number == NumberType.UInt8 ? byte.MaxValue : 1;
            if (ReferenceEquals(parameter, color) && values.Components >= 3)
                attributes.Add(new(ColumnNames.Color, 3, AtPoints(values, scope, 3, 1 / range)));
            string name = parameter.Name == ".widths" ? "width" : parameter.Name;
            if (!attributes.Exists(attribute => attribute.Name == name))
                attributes.Add(new(name, values.Components, AtPoints(values, scope, values.Components, 1)));
        }
        return attributes;
    }

    public Vector2[]? ReadUVs(AlembicShape shape)
    {
        var parameter = shape.Geometry["uv"] ?? shape.Parameters?["uv"] ?? shape.Parameters?["st"];
        if (parameter is null || Read(parameter) is not ({ Components: >= 2 } values, var scope))
            return null;
        return Array.ConvertAll(ElementsOfCorners(scope), element =>
            element < 0 ? default : new Vector2(values.Values.AsSpan(element * values.Components)));
    }

    /// <summary>Three numbers for each point; none if the parameter fits nothing.</summary>
    public float[] ReadVectors(AlembicProperty parameter) => Read(parameter) is not ({ Components: 3 } values, var scope) ? []
        : scope == Scope.Point ? values.Values : AtPoints(values, scope, 3, 1);

    public static bool IsVector(AlembicProperty parameter) =>
        ValuesOf(parameter) is { Number: not null, SampleCount: > 0 } && ComponentsOf(parameter) == 3;

    private static int ComponentsOf(AlembicProperty parameter) => ValuesOf(parameter).Extent
        * (byte.TryParse(parameter.Lookup("arrayExtent") ?? ValuesOf(parameter).Lookup("arrayExtent"), out byte n) && n > 0
            ? n : 1);

    /// <summary>A parameter is an array, or a compound of values and indices into them.</summary>
    private static AlembicProperty ValuesOf(AlembicProperty parameter) => parameter[".vals"] ?? parameter;

    /// <summary>Null for text, and where the number of values fits nothing: exporters leave such parameters behind.</summary>
    private (PointValues Values, Scope Scope)? Read(AlembicProperty parameter)
    {
        var stored = ValuesOf(parameter);
        int components = ComponentsOf(parameter);
        if (stored.Number is null || stored.SampleCount == 0 || components is < 1 or > MostComponents)
            return null;
        float[] values = stored.ReadAt<float>(file, time);
        if (parameter[".indices"]?.ReadAt<int>(file, time) is { Length: > 0 } indices)
            values = Gather(values, components, indices, parameter.Name);

        int count = values.Length / components;
        Scope? scope = (parameter.Lookup("geoScope") ?? stored.Lookup("geoScope")) switch
        {
            "fvr" when count == faces?.Corners.Length => Scope.Corner,
            "uni" when count == faces?.Sizes.Length => Scope.Face,
            _ when count == pointCount => Scope.Point,
            _ when count == faces?.Corners.Length => Scope.Corner,
            _ when count == faces?.Sizes.Length => Scope.Face,
            _ => count == 1 ? Scope.Whole : null,
        };
        return scope is null ? null : (new(parameter.Name, components, values), scope.Value);
    }

    private float[] Gather(float[] values, int components, int[] indices, string name)
    {
        file.Source.CheckLoadSize((long)indices.Length * components * sizeof(float));
        float[] gathered = new float[indices.Length * components];
        for (int i = 0; i < indices.Length; i++)
        {
            if ((uint)indices[i] >= values.Length / components)
                throw file.Source.Damaged($"the attribute \"{name}\" refers to a value that it lacks");
            values.AsSpan(indices[i] * components, components).CopyTo(gathered.AsSpan(i * components));
        }
        return gathered;
    }

    /// <summary>Which element of a parameter each corner has; -1 where its vertex does not exist.</summary>
    private int[] ElementsOfCorners(Scope scope)
    {
        int[] elements = new int[faces!.Corners.Length];
        for (int face = 0, corner = 0; face < faces.Sizes.Length; face++)
        {
            for (int end = corner + faces.Sizes[face]; corner < end; corner++)
            {
                int point = faces.Corners[corner];
                elements[corner] = (uint)point >= pointCount ? -1
                    : scope switch { Scope.Corner => corner, Scope.Face => face, Scope.Point => point, _ => 0 };
            }
        }
        return elements;
    }

    private float[] AtPoints(PointValues source, Scope scope, int components, float factor)
    {
        file.Source.CheckLoadSize((long)pointCount * components * sizeof(float));
        float[] means = new float[pointCount * components];
        int[] counts = new int[pointCount];
        int[]? elements = scope is Scope.Face or Scope.Corner ? ElementsOfCorners(scope) : null;
        for (int i = 0; i < (elements?.Length ?? pointCount); i++)
        {
            var (point, element) = elements is null ? (i, scope == Scope.Point ? i : 0) : (faces!.Corners[i], elements[i]);
            if (element < 0)
                continue;
            float weight = 1f / ++counts[point];
            for (int component = 0; component < components; component++)
            {
                ref float mean = ref means[point * components + component];
                mean += weight * (factor * source.Values[element * source.Components + component] - mean);
            }
        }
        return means;
    }
}
