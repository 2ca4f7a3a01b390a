using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Alembic;

/// <summary>Reads a shape's UVs, colours and other values, which may be given for the whole, faces, corners or points.</summary>
internal sealed class AlembicParameters(FileRanges file, double time, int pointCount, Polygons? faces)
{
    private readonly MeshElements elements = new(file.Source, pointCount, faces);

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
                attributes.Add(new(ColumnNames.Color, 3, elements.AtPoints(values, scope, 3, 1 / range)));
            string name = parameter.Name == ".widths" ? "width" : parameter.Name;
            if (!attributes.Exists(attribute => attribute.Name == name))
                attributes.Add(new(name, values.Components, elements.AtPoints(values, scope, values.Components)));
        }
        return attributes;
    }

    public Vector2[]? ReadUVs(AlembicShape shape)
    {
        var parameter = shape.Geometry["uv"] ?? shape.Parameters?["uv"] ?? shape.Parameters?["st"];
        return parameter is not null && Read(parameter) is ({ Components: >= 2 } values, var scope)
            ? elements.AtCorners(values, scope)
            : null;
    }

    /// <summary>Three numbers for each point; none if the parameter fits nothing.</summary>
    public float[] ReadVectors(AlembicProperty parameter) =>
        Read(parameter) is ({ Components: 3 } values, var scope) ? elements.AtPoints(values, scope, 3) : [];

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
        if (stored.Number is null || stored.SampleCount == 0 || components is < 1 or > MeshElements.MostComponents)
            return null;
        float[] values = stored.ReadAt<float>(file, time);
        if (parameter[".indices"]?.ReadAt<int>(file, time) is { Length: > 0 } indices)
        {
            values = elements.Gather(values, components, indices)
                ?? throw file.Source.Damaged($"the attribute \"{parameter.Name}\" refers to a value that it lacks");
        }

        Scope? stated = (parameter.Lookup("geoScope") ?? stored.Lookup("geoScope")) switch
        {
            "fvr" => Scope.Corner,
            "uni" => Scope.Face,
            _ => null,
        };
        return elements.Fit(values.Length / components, stated) is { } scope
            ? (new(parameter.Name, components, values[..(values.Length - values.Length % components)]), scope)
            : null;
    }
}
