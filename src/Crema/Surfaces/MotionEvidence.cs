namespace Crema.Surfaces;

/// <summary>What the motion of a piece from one frame to the next is taken from.</summary>
internal enum MotionEvidence
{
    /// <summary>Nothing: the piece is new, or is not matched yet.</summary>
    None,
    Vertices,
    Ids,
    Velocities,
    Shape,
}

/// <summary>How much of a frame's area is followed from the frame before in each way, in any one unit.</summary>
/// <param name="Vertices">By its vertices.</param>
/// <param name="Ids">By the ids of its vertices or particles.</param>
/// <param name="Velocities">By the file's velocities.</param>
/// <param name="Shape">By a guess from its shape.</param>
/// <param name="New">Not at all, since it has no past.</param>
/// <param name="Jumped">Of the area that is followed, that which jumps.</param>
internal readonly record struct MotionShares(float Vertices, float Ids, float Velocities, float Shape, float New, float Jumped)
{
    public float Total => Vertices + Ids + Velocities + Shape + New;

    public static MotionShares operator +(MotionShares a, MotionShares b) => new(
        a.Vertices + b.Vertices, a.Ids + b.Ids, a.Velocities + b.Velocities, a.Shape + b.Shape,
        a.New + b.New, a.Jumped + b.Jumped);

    /// <summary>Those of one piece.</summary>
    public static MotionShares Of(MotionEvidence evidence, double area, bool jumps = false)
    {
        float By(MotionEvidence kind) => kind == evidence ? (float)area : 0;
        return new(By(MotionEvidence.Vertices), By(MotionEvidence.Ids), By(MotionEvidence.Velocities), By(MotionEvidence.Shape),
            By(MotionEvidence.None), jumps ? (float)area : 0);
    }

    /// <summary>With a total of 1, unless there is no area.</summary>
    public MotionShares Normalised() => Total is > 0 and < float.PositiveInfinity and var total
        ? new(Vertices / total, Ids / total, Velocities / total, Shape / total, New / total, Jumped / total) : default;
}

/// <summary>A surface of frames that can say how it follows their motion.</summary>
internal interface IFollowedSurface
{
    /// <summary>The shares of a frame's area, for the interval that ends at it. The first is frame 1.</summary>
    MotionShares MotionAt(int frame);

    /// <summary>What is wrong with the file's velocities, by the intervals up to a frame; null if nothing is found.</summary>
    SurfaceFlaw? VelocityFlawAt(int frame);
}
