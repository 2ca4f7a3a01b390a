using Crema.Surfaces;

namespace Crema.Scenes.Inputs;

/// <summary>How a shot's motion is followed.</summary>
internal static class ShotMotion
{
    /// <summary>
    /// For the interval that ends at a frame; null for the first, and for a surface that is not made of frames.
    /// </summary>
    public static MotionShares? MotionAt(this Shot shot, int frame) =>
        shot.Surface is IFollowedSurface followed and ISurface { IsStill: false } && frame > shot.Frames.First
            ? followed.MotionAt(frame - shot.Frames.First) : null;

    /// <summary>A sentence on the first interval from a frame on in which anything is followed; null if there is none.</summary>
    public static string? DescribeMotion(this Shot shot, int first)
    {
        if (shot.Surface is not IFollowedSurface || shot.Surface.IsStill)
        {
            return shot.Caches.Count == 0 ? null
                : shot.Surface.IsStill ? "The surface stands still." : "The surface's motion follows its keys.";
        }
        try
        {
            for (int frame = first; frame <= shot.Frames.Last; frame++)
            {
                if (shot.MotionAt(frame) is { } shares && MotionWords.Ways(shares) is { } ways)
                    return FormattableString.Invariant($"At frame {frame} the surface's motion is {ways}.");
            }
        }
        catch (InputException)
        {
            // The run comes to that frame in its turn, and keeps those before it.
        }
        return null;
    }
}
