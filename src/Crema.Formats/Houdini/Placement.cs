using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Houdini;

/// <summary>Puts the content of a packed primitive where the primitive is, with the attributes that it hands down.</summary>
internal sealed class Placement
{
    // These place or number the primitive as a whole, and mean something else at a point of its content.
    private static readonly HashSet<string> NotHandedDown =
        ["P", "N", "v", "w", "id", "uv", "up", "orient", "pscale", "scale", "pivot", "rot", "trans", "transform"];

    private readonly Detail detail;
    private readonly int primitive, point;
    private readonly AffineTransform transform;

    public Placement(Detail detail, int primitive, Reading reading)
    {
        var (_, fields, anchor) = detail.Shapes.Others[primitive];
        (this.detail, this.primitive) = (detail, primitive);
        point = anchor >= 0 ? detail.PointOfVertex[anchor] : throw new InvalidDataException("a packed primitive has no point");
        double[] m = [1, 0, 0, 0, 1, 0, 0, 0, 1], pivot = new double[3];
        if (!fields["transform"].IsMissing)
            fields["transform"].CopyTo<double>(0, m);
        if (!fields["pivot"].IsMissing)
            fields["pivot"].CopyTo<double>(0, pivot);
        var linear = new AffineTransform(ToVector(m), ToVector(m.AsSpan(3)), ToVector(m.AsSpan(6)), default);
        if (fields["parameters"]["pointinstancetransform"].IsTrue)
            linear = linear.Then(InstanceTransform(reading));
        transform = linear with { Translation = AtPoint("P") - linear.ApplyToVector(ToVector(pivot)) };
    }

    /// <summary>The attributes that the content gets from the primitives of a detail, unless it has them itself.</summary>
    public static IEnumerable<Column> HandedDown(Detail detail) =>
        detail.Points.Columns.Concat(detail.Primitives.Columns).Where(column => !NotHandedDown.Contains(column.Name));

    public Piece Apply(Piece content)
    {
        if (content.PointCount == 0)
            return content;
        var (x, y, z, _) = transform;
        double sign = transform.Determinant < 0 ? -1 : 1;
        var cofactors = new AffineTransform(Vector3d.Cross(y, z), Vector3d.Cross(z, x), Vector3d.Cross(x, y), default);
        var columns = content.Columns.ConvertAll(column => column.Components != 3 ? column : column.Name switch
        {
            "P" => Map(column, p => transform.ApplyToPoint(p)),
            "v" => Map(column, v => transform.ApplyToVector(v)),
            "N" => Map(column, n => cofactors.ApplyToVector(n) is { Length: > 0 } turned ? turned * (sign / turned.Length) : n),
            _ => column,
        });

        // A rigid body moves by its point's v and spin w. What its content says is left from before it was packed.
        if (detail.Points.Has("v") && (detail.Points.Has("w") || content.Find("v", 3)?.Values.Any(v => v != 0) != true))
        {
            var (velocity, spin, centre) = (AtPoint("v"), AtPoint("w"), AtPoint("P"));
            var positions = columns.Find(column => column.Name == "P")!;
            columns.RemoveAll(column => column.Name == "v");
            columns.Add(Map(positions, p => velocity + Vector3d.Cross(spin, p - centre)) with { Name = "v" });
        }
        var names = columns.Select(column => column.Name).ToHashSet();
        foreach (var column in HandedDown(detail).Where(column => names.Add(column.Name)))
        {
            int width = column.Components, first = width * (detail.Points.Has(column.Name) ? point : primitive);
            double[] values = new double[content.PointCount * width];
            for (int i = 0; i < values.Length; i++)
                values[i] = column.Values[first + i % width];
            columns.Add(column with { Values = values });
        }
        return new(content.PointCount, columns, sign < 0 ? SceneParts.TurnOver(content.Faces) : content.Faces);
    }

    private static Vector3d ToVector(ReadOnlySpan<double> values) =>
        values.IsEmpty ? default : new(values[0], values[1], values[2]);

    private static Column Map(Column column, Func<Vector3d, Vector3d> change)
    {
        double[] values = [.. column.Values];
        foreach (ref var vector in MemoryMarshal.Cast<double, Vector3d>(values.AsSpan()))
            vector = change(vector);
        return column with { Values = values };
    }

    private Vector3d AtPoint(string name) => ToVector(detail.Points.At(name, point, 3));

    private AffineTransform InstanceTransform(Reading reading)
    {
        var points = detail.Points;
        string[] unread = ["rot", "trans", "pivot", "transform", .. points.Has("orient") ? [] : (string[])["N", "v"]];
        reading.LeftOut.UnionWith(unread.Where(points.Has).Select(name => $"the placing of instances by \"{name}\""));
        var scale = points.At("scale", point, 3).IsEmpty ? new(1, 1, 1) : AtPoint("scale");
        var scaling = Matrices.Scaling(scale * (points.At("pscale", point, 1) is [var factor] ? factor : 1));
        return points.At("orient", point, 4) is [var x, var y, var z, var w] && new Vector3d(x, y, z) is var axis
            ? scaling.Then(Matrices.Rotation(axis, 2 * Math.Atan2(axis.Length, w)))
            : scaling;
    }
}
