using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>Something in a frame of the input that its surface leaves out or replaces, of which a user has to be told.</summary>
/// <param name="Kind">What it is, so that it is reported once.</param>
/// <param name="Message">What became of it, and the remedy.</param>
/// <param name="Attribute">The attribute that it is in. It then matters only if that is read.</param>
internal sealed record SurfaceFlaw(string Kind, string Message, string? Attribute = null)
{
    /// <summary>The kind that matters only to densities.</summary>
    public const string GrowthKind = "growth";

    // The bits of the two infinities. Those of NaNs lie above each, up to the last of the same sign.
    private const int Infinity = 0x7F80_0000, NegativeInfinity = unchecked((int)0xFF80_0000);

    public static SurfaceFlaw Velocities { get; } = new("velocities",
        "Some velocities of the input are infinite or not numbers, and are not used. Repair them before the export.");

    public static SurfaceFlaw Voxels { get; } = new("voxels",
        "Some voxels of the surface's grid are not numbers, and count as outside. Repair them before the export.");

    public static SurfaceFlaw Growth { get; } = new(GrowthKind,
        "Much of the surface changes its area more than 7 times from one frame to the next, and densities follow only that "
        + "far. Export it at a higher frame rate.");

    public static SurfaceFlaw ParticleJumps { get; } = new("particle jumps",
        "Some particles jump across the liquid from one frame to the next, as they do when they wrap round a periodic box. "
        + "The jump is not taken for motion, and the film does not make it with them.");

    public static SurfaceFlaw ParkedParticles(int count, Vector3d[] spots) => new("parked particles",
        FormattableString.Invariant($"{count:N0} particle(s) are parked at ({spots[0].X:G6}, {spots[0].Y:G6}, {spots[0].Z:G6})")
        + (spots.Length > 1 ? FormattableString.Invariant($" and {spots.Length - 1} other spot(s)") : "")
        + ", as unused ones are. They are left out for as long as they lie there.");

    public static SurfaceFlaw LostParticles(int count) => new("particles",
        FormattableString.Invariant($"{count:N0} particle(s) are left out, since their positions are not numbers or lie over a ")
        + "billion radii from the rest. Delete them before the export.");

    public static SurfaceFlaw InAttribute(string name) => new("attribute",
        $"Some values of input.{name} are infinite or not numbers, and count as 0. Repair them before the export.", name);

    /// <summary>One for each attribute that has a value that is not finite.</summary>
    public static List<SurfaceFlaw> InAttributes(IReadOnlyList<PointValues> attributes)
    {
        List<SurfaceFlaw> flaws = [];
        foreach (var attribute in attributes)
        {
            if (!AreFinite(attribute.Values))
                flaws.Add(InAttribute(attribute.Name));
        }
        return flaws;
    }

    public static bool AreFinite(ReadOnlySpan<float> values) => !HasBitsFrom(values, 0);

    public static bool HasNaN(ReadOnlySpan<float> values) => HasBitsFrom(values, 1);

    private static bool HasBitsFrom(ReadOnlySpan<float> values, int pastInfinity)
    {
        var bits = MemoryMarshal.Cast<float, int>(values);
        return bits.ContainsAnyInRange(Infinity + pastInfinity, int.MaxValue)
            || bits.ContainsAnyInRange(NegativeInfinity + pastInfinity, -1);
    }
}
