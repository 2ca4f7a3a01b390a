using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>What every surface needs from its frames.</summary>
internal static class FrameReading
{
    /// <summary>A frame, which must be of the kind that the surface is made from.</summary>
    public static T Read<T>(this IFrameSource source, int index) where T : GeometryFrame => source.Read(index) switch
    {
        T frame => frame,
        var other => throw new InputException(
            $"The frame at index {index} is a {other.GetType().Name}, not a {typeof(T).Name}. Give frames of one kind."),
    };

    /// <summary>The box around the frames on both sides of a time, or around the one at it.</summary>
    public static Box BoundsAt(this FrameCache<Box> bounds, double time, double fps, int frameCount)
    {
        var step = FrameStep.Locate(time, 0, fps, frameCount);
        return step.End < 1 ? bounds[step.Frame - 1].Union(bounds[step.Frame]) : bounds[step.Frame];
    }
}
