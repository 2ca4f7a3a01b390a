using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>Dual quaternion skinning (Kavan et al. 2008). Scale and shear are blended linearly, and act first.</summary>
internal sealed class DualQuaternions(AffineTransform[] transforms)
{
    private readonly (AffineTransform Stretch, Quaternion Real, Quaternion Dual)[] joints = Array.ConvertAll(transforms, Split);

    public Vector3d Skin(Vector3d point, ReadOnlySpan<int> indices, ReadOnlySpan<float> weights)
    {
        int strongest = 0;
        for (int k = 1; k < weights.Length; k++)
            strongest = weights[k] > weights[strongest] ? k : strongest;
        var (stretched, real, dual) = (default(Vector3d), Quaternion.Zero, Quaternion.Zero);
        for (int k = 0; k < weights.Length; k++)
        {
            if (weights[k] == 0)
                continue;

            // q and -q are one turn. All are taken from the side of the strongest joint.
            var joint = joints[indices[k]];
            float signed = Quaternion.Dot(joint.Real, joints[indices[strongest]].Real) < 0 ? -weights[k] : weights[k];
            stretched += joint.Stretch.ApplyToVector(point) * weights[k];
            (real, dual) = (real + joint.Real * signed, dual + joint.Dual * signed);
        }
        if (real.LengthSquared() == 0)
            return stretched;
        var shift = dual * Quaternion.Conjugate(real) * (2 / real.LengthSquared());
        return Vector3.Transform((Vector3)stretched, Quaternion.Normalize(real)) + new Vector3(shift.X, shift.Y, shift.Z);
    }

    /// <summary>The polar decomposition, by Newton's iteration R ← (R + R⁻ᵀ) / 2.</summary>
    private static (AffineTransform, Quaternion, Quaternion) Split(AffineTransform transform)
    {
        var linear = transform with { Translation = default };
        var turn = Math.Abs(linear.Determinant) > 1e-30
            ? Affines.Add(default, linear, 1 / Math.Cbrt(linear.Determinant))
            : AffineTransform.Identity;
        for (int step = 0; step < 30; step++)
        {
            var cofactors = new AffineTransform(Vector3d.Cross(turn.YAxis, turn.ZAxis), Vector3d.Cross(turn.ZAxis, turn.XAxis),
                Vector3d.Cross(turn.XAxis, turn.YAxis), default);
            turn = Affines.Add(Affines.Add(default, turn, 0.5), cofactors, 0.5 / turn.Determinant);
        }
        var real = Quaternion.CreateFromRotationMatrix(Matrix4x4.Create(
            new Vector4((Vector3)turn.XAxis, 0), new((Vector3)turn.YAxis, 0), new((Vector3)turn.ZAxis, 0), Vector4.UnitW));
        return (linear.Then(turn.Inverse()), real, new Quaternion((Vector3)transform.Translation, 0) * real * 0.5f);
    }
}
