using Crema.Formats.Parsing;
using Crema.Surfaces;

namespace Crema.Formats;

/// <summary>How a run would follow an animation's motion, by a few of its intervals.</summary>
/// <param name="Shares">The mean of their shares.</param>
/// <param name="VelocityWarning">What is wrong with the file's velocities, if anything is found.</param>
internal sealed record MotionSample(MotionShares Shares, string? VelocityWarning)
{
    /// <summary>Null for a still, and where the frames cannot be read or have no surface.</summary>
    public static MotionSample? Of(Animation animation)
    {
        int first = animation.FirstFilledIndex + 1, last = animation.Count - 1;
        if (first > last)
            return null;
        try
        {
            double fps = animation.Fps ?? Timeline.DefaultFps;
            IFollowedSurface surface = animation.Kind switch
            {
                GeometryKind.Mesh => new MeshSurface(animation, fps),
                GeometryKind.Particles => new ParticleSurface([animation], fps),
                _ => new VolumeSurface(animation, fps),
            };
            int middle = Math.Min(Math.Max((first + last) / 2, first + VelocityCheck.Intervals - 1), last);
            MotionShares sum = default;
            string? warning = null;
            // Meshing a frame takes long, and particles and volumes are of one kind throughout.
            foreach (int frame in animation.Kind == GeometryKind.Mesh ? new[] { first, middle, last }.Distinct() : [middle])
            {
                sum += surface.MotionAt(frame);
                warning = frame == middle ? surface.VelocityFlawAt(frame)?.Message : warning;
            }
            return sum.Total > 0 ? new(sum.Normalised(), warning) : null;
        }
        catch (InputException)
        {
            // A run says what is wrong, and at which frame.
            return null;
        }
    }
}
