namespace Crema.Surfaces;

/// <summary>A step in time, placed in the interval that ends at a frame. Frame 0 stands for the first instant alone.</summary>
/// <param name="Frame">The frame at the end of the interval.</param>
/// <param name="Start">Where the step starts: 0 at the frame before, 1 at <paramref name="Frame"/>.</param>
/// <param name="End">Where the step ends.</param>
/// <param name="Seconds">How long the step lasts.</param>
internal readonly record struct FrameStep(int Frame, float Start, float End, float Seconds)
{
    /// <summary>The share of a frame by which rounding may have moved a time.</summary>
    private const double Rounding = 1e-6;

    /// <summary>Before the first frame and after the last, the surface is held.</summary>
    public static FrameStep Locate(double time, double timeStep, double fps, int frameCount)
    {
        double end = Math.Clamp(time * fps, 0, frameCount - 1), start = Math.Clamp((time - timeStep) * fps, 0, frameCount - 1);
        int frame = (int)Math.Ceiling(end - Rounding);
        return new(frame, Within(start), Within(end), (float)timeStep);

        float Within(double place)
        {
            double share = place - frame + 1;
            return (float)(Math.Abs(share - Math.Round(share)) < Rounding ? Math.Round(share) : share);
        }
    }
}
