using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Alembic;

/// <summary>Evaluates an Xform: a list of operations, of which the last acts first on a point.</summary>
internal static class AlembicTransform
{
    private enum Operation { Scale, Translate, Rotate, Matrix, RotateX, RotateY, RotateZ }

    /// <summary>The transform relative to the parent. Between samples, it is interpolated or the earlier one is held.</summary>
    public static AffineTransform Evaluate(FileRanges file, AlembicProperty xform, double time, bool interpolates)
    {
        var transform = AffineTransform.Identity;
        if (xform[".ops"] is not { } operations || xform[".vals"] is not { SampleCount: > 0 } values)
            return transform;
        var (sample, blend) = values.Locate(time);
        blend = interpolates ? blend : 0;
        Span<double> before = values.Read<double>(file, sample);
        var after = blend > 0 ? values.Read<double>(file, sample + 1) : before;
        foreach (byte code in operations.ReadBytes(file, 0).Span)
        {
            var operation = (Operation)(code >> 4);
            int count = operation switch { <= Operation.Translate => 3, Operation.Rotate => 4, Operation.Matrix => 16, _ => 1 };
            if (operation > Operation.RotateZ || count > before.Length || count > after.Length)
                throw file.Source.Damaged("a transform's operations do not match its values");
            transform = Evaluate(operation, before[..count], after[..count], blend).Then(transform);
            before = before[count..];
            after = after[count..];
        }
        return transform;
    }

    private static AffineTransform Evaluate(Operation operation, Span<double> before, Span<double> after, double blend)
    {
        Span<double> v = stackalloc double[before.Length];
        for (int i = 0; i < v.Length; i++)
            v[i] = before[i] + blend * (after[i] - before[i]);
        double radians = double.DegreesToRadians(v[^1]);
        return operation switch
        {
            Operation.Scale => Matrices.Scaling(new(v[0], v[1], v[2])),
            Operation.Translate => AffineTransform.Scaling(1, new(v[0], v[1], v[2])),
            Operation.Rotate => Matrices.Rotation(new(v[0], v[1], v[2]), radians),
            Operation.RotateX => Matrices.Rotation(new(1, 0, 0), radians),
            Operation.RotateY => Matrices.Rotation(new(0, 1, 0), radians),
            Operation.RotateZ => Matrices.Rotation(new(0, 0, 1), radians),
            _ => blend > 0 && Turn(before, after, (float)blend) is { } turned
                ? turned with { Translation = new(v[12], v[13], v[14]) }
                : Matrices.FromRows(v),
        };
    }

    /// <summary>Blending the elements of two matrices would shrink what turns. Null where there is shear.</summary>
    private static AffineTransform? Turn(Span<double> before, Span<double> after, float blend)
    {
        if (!Split(before, out var scale0, out var turn0) || !Split(after, out var scale1, out var turn1))
            return null;
        return Matrices.FromRows(Matrix4x4.CreateScale(Vector3.Lerp(scale0, scale1, blend))
            * Matrix4x4.CreateFromQuaternion(Quaternion.Slerp(turn0, turn1, blend)));

        // Matrix4x4.Decompose would put a mirror on whichever axis is longest, which may change between samples.
        static bool Split(Span<double> m, out Vector3 scale, out Quaternion rotation)
        {
            var (x, y, z, _) = Matrices.FromRows(m);
            scale = (Vector3)new Vector3d(Math.CopySign(x.Length, Matrices.FromRows(m).Determinant), y.Length, z.Length);
            var axes = Matrix4x4.Create(
                new((Vector3)x / scale.X, 0), new((Vector3)y / scale.Y, 0), new((Vector3)z / scale.Z, 0), Vector4.UnitW);
            rotation = Quaternion.CreateFromRotationMatrix(axes);
            return axes.GetDeterminant() > 1 - 1e-5f;
        }
    }
}
