using Crema.Formats.Usd.Composition;

namespace Crema.Formats.Usd.Scene;

/// <summary>The points of a mesh, of particles or of an instancer over time.</summary>
/// <param name="positions">Their places.</param>
/// <param name="velocities">In units a second.</param>
/// <param name="accelerations">In units a second squared.</param>
/// <param name="identity">What must stay the same for two samples to be of the same points: faces, or ids.</param>
internal sealed class PointSeries(
    UsdAttribute positions, UsdAttribute? velocities, UsdAttribute? accelerations, UsdAttribute? identity)
{
    public UsdAttribute Positions => positions;

    /// <summary>
    /// The time at which to read all that belongs to the points. Between samples of different points it is the earlier sample's:
    /// USD would blend unrelated points whenever their numbers agree.
    /// </summary>
    public double SampleTime(double time) => positions.Bracket(time) is var (lower, upper) && lower != upper
        && (identity?.IsSameAt(lower, upper) == false || positions.Numbers(lower)?.Count != positions.Numbers(upper)?.Count)
            ? lower
            : time;

    /// <summary>The points of a sample time, moved on by some seconds where they have velocities.</summary>
    public Vector3[] Read(double sampleTime, double seconds)
    {
        var points = positions.Vectors(sampleTime);
        if (seconds == 0 || velocities?.Vectors(sampleTime) is not { } speeds || speeds.Length != points.Length)
            return points;
        var changes = accelerations?.Vectors(sampleTime) ?? [];
        for (int i = 0; i < points.Length; i++)
        {
            var acceleration = changes.Length == points.Length ? changes[i] : default;
            points[i] += (float)seconds * (speeds[i] + (float)seconds / 2 * acceleration);
        }
        return points;
    }
}
